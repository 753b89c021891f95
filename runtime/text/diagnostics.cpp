#include "runtime/text/diagnostics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>

namespace kpnsim {
namespace {

constexpr std::size_t excerpt_width = 160;
constexpr std::size_t most_names_listed = 12;

std::string_view line_of(std::string_view text, std::size_t line) {
  for (; line > 1; --line) {
    const auto end = text.find('\n');
    if (end == std::string_view::npos) return {};
    text.remove_prefix(end + 1);
  }
  return text.substr(0, text.find('\n'));
}

/// One entry a column. Control characters become spaces: they would move the marker.
std::vector<std::string> characters(std::string_view line) {
  std::vector<std::string> result;
  for (const char c : line) {
    const auto byte = static_cast<unsigned char>(c);
    if ((byte & 0xC0) == 0x80 && !result.empty()) {
      result.back() += c;
    } else {
      result.emplace_back(1, byte < 0x20 ? ' ' : c);
    }
  }
  return result;
}

std::string excerpt(const Place& place) {
  const auto line = characters(line_of(place.file->content, place.line));
  if (line.empty()) return {};
  const std::size_t column = std::min(place.column, line.size() + 1);
  const std::size_t first = column > excerpt_width ? column - excerpt_width / 2 : 0;
  const std::size_t last = std::min(line.size(), first + excerpt_width);
  std::string result = fmt::format("\n{:5} | ", place.line);
  for (std::size_t i = first; i < last; ++i) result += line[i];
  if (column == 0) return result;
  const std::size_t length = std::min(place.length, last + 1 - column);
  return result + fmt::format("\n      | {}^{}", std::string(column - 1 - first, ' '),
                              std::string(length > 0 ? length - 1 : 0, '~'));
}

char fold(char c) { return static_cast<char>(std::tolower(static_cast<unsigned char>(c))); }

/// Edits from a to b, counting a swap of neighbours as one and ignoring letter case.
std::size_t distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1), above(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const bool same = fold(a[i - 1]) == fold(b[j - 1]);
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (same ? 0 : 1)});
      if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) && fold(a[i - 2]) == fold(b[j - 1])) {
        row[j] = std::min(row[j], before[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string diagnostic(const Place& place, std::string_view cause, std::string_view remedy) {
  std::string text;
  if (place.file != nullptr) {
    text = place.file->path.string();
    if (place.line > 0) text += fmt::format(":{}", place.line);
    if (place.line > 0 && place.column > 0) text += fmt::format(":{}", place.column);
    text += ": ";
  }
  text += cause;
  if (place.file != nullptr && place.line > 0) text += excerpt(place);
  if (!remedy.empty()) text += fmt::format("\n  {}", remedy);
  return text;
}

InputError::InputError(const Place& place, std::string_view cause, std::string_view remedy)
    : std::runtime_error(diagnostic(place, cause, remedy)) {}

std::string what_was_thrown() {
  try {
    throw;
  } catch (const std::exception& error) {
    return error.what();
  } catch (const char* text) {
    return text;
  } catch (const std::string& text) {
    return text;
  } catch (...) {
    return "it threw something that is not a std::exception";
  }
}

const std::string* nearest(std::string_view name, const std::vector<std::string>& valid) {
  const std::string* best = nullptr;
  std::size_t best_distance = std::clamp<std::size_t>((name.size() + 1) / 3, 1, 4) + 1;
  for (const auto& candidate : valid) {
    const auto [shorter, longer] = std::minmax({name.size(), candidate.size()});
    if (longer - shorter >= best_distance) continue;
    const std::size_t d = distance(name, candidate);
    if (d < best_distance && d < longer) {
      best = &candidate;
      best_distance = d;
    }
  }
  return best;
}

std::string suggest(std::string_view name, const std::vector<std::string>& valid) {
  if (const auto* best = nearest(name, valid)) return fmt::format("did you mean \"{}\"?", *best);
  if (valid.empty()) return "there are none to choose from";
  const auto shown = std::min(valid.size(), most_names_listed);
  return fmt::format(
      "choose from: {}{}",
      fmt::join(valid.begin(), valid.begin() + static_cast<std::ptrdiff_t>(shown), ", "),
      shown < valid.size() ? fmt::format(" and {} more", valid.size() - shown) : "");
}

}  // namespace kpnsim
