#include "models/sources/csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace kpnsim {
namespace {

constexpr std::size_t most_table_rows = 20'000'000;
constexpr std::size_t longest_table_row = 1'000'000;
/// Of the rows above the data, only the last few can be its headings.
constexpr std::size_t most_heading_rows = 20;
constexpr std::string_view separators = ";\t|, ";

struct Line {
  std::string_view text;
  std::size_t number;
};

struct Cell {
  std::string text;
  Place place;
};
using Row = std::vector<Cell>;

std::string trimmed(std::string_view text) {
  const auto first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return std::string(text.substr(first, text.find_last_not_of(" \t\n") - first + 1));
}

std::string in_lower_case(std::string text) {
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return text;
}

/// The length of the row that a text starts with. A quoted cell may hold a few line breaks.
std::size_t row_length(std::string_view text) {
  const std::size_t line = std::min(text.find('\n'), text.size());
  const std::size_t quote = text.substr(0, line).rfind('"');
  if (quote == std::string_view::npos || std::ranges::count(text.substr(0, line), '"') % 2 == 0 ||
      (quote > 0 && separators.find(text[quote - 1]) == std::string_view::npos) || text[0] == '#') {
    return line;
  }
  const std::string_view rest = text.substr(line, 200);
  const std::size_t close = rest.find('"');
  if (close == std::string_view::npos || std::ranges::count(rest.substr(0, close), '\n') > 2)
    return line;
  return std::min(text.find('\n', line + close), text.size());
}

/// The rows that are not blank.
std::vector<Line> lines_of(const File& file) {
  std::string_view rest = file.content;
  if (static_cast<std::size_t>(std::ranges::count(rest, '\n')) > most_table_rows) {
    throw InputError({&file}, fmt::format("the table has more than {} rows", most_table_rows),
                     "keep only the part that the run needs, or fewer of its samples");
  }
  std::vector<Line> lines;
  for (std::size_t number = 1; !rest.empty(); ++number) {
    const std::string_view text = rest.substr(0, row_length(rest));
    rest.remove_prefix(std::min(rest.size(), text.size() + 1));
    if (text.size() > longest_table_row) {
      throw InputError({&file, number},
                       fmt::format("this row has more than {} characters", longest_table_row),
                       "give each time a row of its own");
    }
    if (!text.empty()) lines.push_back({text, number});
    number += static_cast<std::size_t>(std::ranges::count(text, '\n'));
  }
  return lines;
}

/// A spreadsheet's errors, such as #DIV/0!, #NAME? and #N/A, start as comments do.
bool is_comment(std::string_view line) {
  const std::string_view cell = line.substr(0, line.find_first_of(",;| \t"));
  const bool error =
      cell.size() > 2 && (cell.ends_with('!') || cell.ends_with('?') || cell == "#N/A");
  return line.starts_with('#') && !error;
}

/// The cells of a line, less empty ones at its end. A comment has none.
Row split(std::string_view line, char separator, const File& file, std::size_t number) {
  Row row;
  if (is_comment(line)) return row;
  std::string text;
  std::size_t start = 0;
  bool quoted = false;
  for (std::size_t i = 0; i <= line.size(); ++i) {
    if (i < line.size() && (quoted || line[i] != separator)) {
      quoted = quoted != (line[i] == '"');
      if (line[i] != '"') text += line[i];
      continue;
    }
    if (separator == ' ' && !row.empty() && text.find_first_of("([") == 0) {
      row.back().text += " " + text;  // a heading's unit
    } else if (separator != ' ' || !text.empty()) {
      row.push_back({trimmed(text), {&file, number, start + 1, i - start}});
    }
    text.clear();
    start = i + 1;
  }
  while (!row.empty() && row.back().text.empty()) row.pop_back();
  return row;
}

std::optional<double> to_number(std::string text) {
  std::ranges::replace(text, ',', '.');
  constexpr std::string_view minus_sign = "\u2212";
  if (text.starts_with(minus_sign)) text.replace(0, minus_sign.size(), "-");
  const char* first = text.data() + (text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
  const char* last = text.data() + text.size();
  double value = 0;
  const auto [end, error] = std::from_chars(first, last, value);
  if (error != std::errc{} || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

/// Whether a row is meant as data. A slip in a number must not turn its row into a title.
bool is_data(const Row& row) {
  if (row.size() < 2) return false;
  const std::string& time = row[0].text;
  const bool numeric_start = time.find_first_of("0123456789") < time.find_first_not_of("+-.,") + 1;
  return to_number(time) || (numeric_start && to_number(row[1].text));
}

bool is_number(const Cell& cell) { return to_number(cell.text).has_value(); }

/// A comma can also be a decimal mark, and a space part of a heading, so they are tried last.
char find_separator(const std::vector<Line>& lines, const File& file) {
  const std::string first = lines.empty() ? "" : in_lower_case(std::string(lines[0].text));
  const std::size_t declared = first.starts_with('"') ? 5 : 4;  // Excel's sep=;
  const bool declares = first.size() > declared && first.substr(declared - 4, 4) == "sep=";
  const std::string_view candidates =
      declares ? std::string_view(first).substr(declared, 1) : separators;
  // From the end, as a title can start with a number too.
  for (auto line = lines.rbegin(); line != lines.rend(); ++line) {
    std::optional<char> best;
    for (const char separator : candidates) {
      const Row row = split(line->text, separator, file, 0);
      if (!is_data(row)) continue;
      // In "0,5 1,5" the comma gives a number and then none.
      if (!best || (*best == ',' && std::ranges::all_of(row, is_number))) best = separator;
      if (std::ranges::all_of(row, is_number)) break;
    }
    if (best) return *best;
  }
  throw InputError({&file}, "there are no rows of numbers",
                   "give a time in seconds and a value on each line, as in 0.5,12");
}

/// Reads numbers, and holds the file to one decimal mark.
class Numbers {
 public:
  explicit Numbers(char separator) : separator_(separator) {}

  double read(const Cell& cell) {
    const auto value = to_number(cell.text);
    if (!value) {
      throw InputError(cell.place, fmt::format("\"{}\" is not a number", cell.text),
                       "write plain numbers, with no units and no thousands separators");
    }
    const auto position = cell.text.find_first_of(".,");
    if (position == std::string::npos) return *value;
    if (mark_ != 0 && mark_ != cell.text[position]) {
      throw InputError(cell.place, "the file has both points and commas in its numbers",
                       "use one decimal mark, and no thousands separators");
    }
    mark_ = cell.text[position];
    const std::size_t whole_digits =
        position - std::min(position, cell.text.find_first_of("123456789"));
    const bool like_thousands =
        whole_digits >= 1 && whole_digits <= 3 && cell.text.size() == position + 4;
    const bool unusual_mark = (mark_ == ',') != (separator_ == ';');
    if (like_thousands && unusual_mark && !doubtful_) doubtful_ = cell;
    certain_ = certain_ || !like_thousands;
    return *value;
  }

  void refuse_if_ambiguous() const {
    if (!doubtful_ || certain_) return;
    throw InputError(
        doubtful_->place,
        fmt::format("\"{}\" could have a decimal mark or a thousands separator", doubtful_->text),
        "save the file with commas between cells and no thousands separators");
  }

 private:
  char separator_;
  char mark_ = 0;
  bool certain_ = false;
  std::optional<Cell> doubtful_;
};

/// Seconds for each unit, if the text is a unit of time.
std::optional<long double> unit_of_time(const std::string& text) {
  using Unit = std::pair<std::string_view, long double>;
  constexpr std::array<Unit, 10> wholes{{{"s", 1},
                                         {"sec", 1},
                                         {"second", 1},
                                         {"sek", 1},
                                         {"min", 60},
                                         {"minute", 60},
                                         {"h", 3600},
                                         {"hr", 3600},
                                         {"hour", 3600},
                                         {"day", 86400}}};
  constexpr std::array<Unit, 12> prefixes{{{"", 1},
                                           {"m", 1e-3L},
                                           {"milli", 1e-3L},
                                           {"u", 1e-6L},
                                           {"\u00B5", 1e-6L},
                                           {"\u03BC", 1e-6L},
                                           {"micro", 1e-6L},
                                           {"n", 1e-9L},
                                           {"nano", 1e-9L},
                                           {"p", 1e-12L},
                                           {"pico", 1e-12L},
                                           {"f", 1e-15L}}};
  const std::string word = in_lower_case(text);
  for (const auto& [whole, seconds] : wholes) {
    for (const auto& [prefix, share] : prefixes) {
      if (!word.starts_with(prefix) || (share != 1 && seconds != 1)) continue;
      const std::string_view rest = std::string_view(word).substr(prefix.size());
      if (rest == whole || (whole.size() > 1 && rest == std::string(whole) + "s"))
        return seconds * share;
    }
  }
  return std::nullopt;
}

/// The last word of a heading such as "time (ms)", "t/ms" or "time_ms".
std::string last_word(std::string_view heading) {
  if (heading.ends_with(')') || heading.ends_with(']')) heading.remove_suffix(1);
  const std::string text = trimmed(heading);
  return text.substr(text.find_last_of("([_/ \n") + 1);
}

bool names_time(const Cell& heading) {
  const std::string word =
      in_lower_case(heading.text.substr(0, heading.text.find_first_of("([_/ \n")));
  constexpr std::array<std::string_view, 6> names{"time",   "zeit",  "temps",
                                                  "tiempo", "tempo", "tijd"};
  // A capital T is more often a temperature or a torque.
  return std::ranges::count(names, word) > 0 || (word == "t" && heading.text[0] == 't');
}

/// Which cells of a row hold what.
struct Layout {
  /// `above` has the rows over the first of data: titles, and then names and units.
  Layout(std::vector<Row> above, const Row& first, const Setting* column) {
    const bool has_names = keep_headings(above);
    const Row headings = above.empty() ? Row{} : above.front();
    width = std::max({first.size(), headings.size(), std::size_t{2}});
    if (has_names) {
      time =
          static_cast<std::size_t>(std::ranges::find_if(headings, names_time) - headings.begin());
    }
    if (has_names && first.size() > headings.size()) {
      throw InputError(first[headings.size()].place,
                       "this row has more cells than there are headings",
                       "give each column a heading; a decimal comma needs ; between cells");
    }
    for (const Row& row : above) {
      if (time < row.size()) read_unit(row[time], has_names);
    }
    value = time == 0 ? 1 : 0;
    if (column != nullptr) {
      value = choose(*column, above);
    } else if (first.size() > 2) {
      const bool has_heading = value < headings.size() && !headings[value].text.empty();
      throw InputError(
          first[2].place, fmt::format("the table has {} columns of values", first.size() - 1),
          fmt::format("choose one in the job, as in column = {}",
                      has_heading ? '"' + headings[value].text + '"' : std::to_string(value + 1)));
    }
  }

  /// Drops the titles. Returns whether the first row that is left names the time.
  static bool keep_headings(std::vector<Row>& above) {
    if (above.empty()) return false;
    const Row& last = above.back();
    if (std::ranges::none_of(last, names_time) && std::ranges::any_of(last, is_number)) {
      const Cell& bad = *std::ranges::find_if_not(last, is_number);
      throw InputError(bad.place, fmt::format("\"{}\" is neither a time nor a heading", bad.text),
                       "correct the number, or add a row of headings such as time,value below it");
    }
    // Rows of names and of units stand together, and have no numbers as a title's details do.
    auto first = above.end() - 1;
    while (std::ranges::none_of(*first, names_time) && first != above.begin() &&
           first[-1][0].place.line + 3 >= first[0][0].place.line &&
           first[-1].size() >= first->size() &&
           std::ranges::none_of(first[-1], [](const Cell& cell) {
             return cell.text.find_first_of("0123456789") == 0;
           })) {
      --first;
    }
    above.erase(above.begin(), first);
    return std::ranges::any_of(above.front(), names_time);
  }

  void read_unit(const Cell& heading, bool is_known_as_time) {
    const std::string word = last_word(heading.text);
    if (const auto seconds = unit_of_time(word)) {
      seconds_per_unit = *seconds;
    } else if (is_known_as_time && (heading.text.ends_with(')') || heading.text.ends_with(']')) &&
               word.size() > 1) {
      throw InputError(heading.place, fmt::format("\"{}\" is no unit of time", word),
                       "give time in s, ms, us, ns, ps, min or h, as in time (ms)");
    }
  }

  std::size_t choose(const Setting& column, const std::vector<Row>& above) const {
    std::vector<std::string> names;
    std::vector<std::size_t> positions;
    for (const Row& row : above) {
      for (std::size_t i = 0; i < row.size(); ++i) {
        names.push_back(row[i].text);
        positions.push_back(i);
      }
    }
    const std::size_t chosen = column.is_text() ? positions[column.choice(names)]
                                                : static_cast<std::size_t>(column.integer()) - 1;
    for (std::size_t i = 0; column.is_text() && i < names.size(); ++i) {
      if (names[i] != column.text() || positions[i] == chosen) continue;
      throw InputError(column.place(), fmt::format("several columns are headed \"{}\"", names[i]),
                       fmt::format("give its number, as in column = {}", chosen + 1));
    }
    if (chosen < width && chosen != time) return chosen;
    throw InputError(column.place(), "this column holds no values",
                     fmt::format("there are {} columns, and time is number {}", width, time + 1));
  }

  std::size_t width = 0;
  std::size_t time = 0;
  std::size_t value = 1;
  long double seconds_per_unit = 1;
};

/// The headings in a comment, where NumPy and gnuplot put them, if they fit the data.
Row commented_headings(const Line& line, char separator, const File& file, std::size_t width) {
  const std::size_t start = line.text.find_first_not_of("# ");
  if (!is_comment(line.text) || start == std::string_view::npos) return {};
  Row row = split(line.text.substr(start), separator, file, line.number);
  for (Cell& cell : row) cell.place.column += start;
  return row.size() == width && std::ranges::any_of(row, names_time) ? row : Row{};
}

}  // namespace

std::vector<Point> read_csv(const File& file, const Setting* column, const Timebase& timebase) {
  const auto lines = lines_of(file);
  const char separator = find_separator(lines, file);
  Numbers numbers(separator);
  std::vector<Row> above;
  std::optional<Layout> layout;
  std::vector<Point> points;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Row row = split(lines[i].text, separator, file, lines[i].number);
    if (row.empty()) continue;
    if (!layout && !is_data(row) && !to_number(row[0].text)) {
      if (above.size() == most_heading_rows) above.erase(above.begin());
      // A row of units may have one for the time alone.
      const bool is_unit = !above.empty() && unit_of_time(last_word(row[0].text)) &&
                           row[0].text.find(' ') == std::string::npos;
      if (row.size() > 1 || is_unit) above.push_back(row);
      continue;
    }
    if (!layout && above.empty() && i > 0) {
      Row headings = commented_headings(lines[i - 1], separator, file, row.size());
      if (!headings.empty()) above.push_back(std::move(headings));
    }
    if (!layout) layout.emplace(above, row, column);
    if (row.size() <= std::max(layout->time, layout->value) || row.size() > layout->width) {
      throw InputError({&file, lines[i].number},
                       row.size() > layout->width ? "this row has more cells than the first"
                                                  : "this row has no value",
                       "give every row a time and a value; a decimal comma needs ; between cells");
    }
    const Cell& time_cell = row[layout->time];
    const long double ticks = numbers.read(time_cell) * layout->seconds_per_unit *
                              static_cast<long double>(timebase.denominator) /
                              static_cast<long double>(timebase.numerator);
    // Half the range, so that the distance between two rows is a Duration.
    if (std::abs(ticks) >= static_cast<long double>(Instant::never().ticks) / 2) {
      throw InputError(time_cell.place, "this time is beyond what the job's ticks can count",
                       "give seconds from the start of the run, or make job.tick longer");
    }
    const Instant time{std::llround(ticks)};
    if (!points.empty() && time < points.back().time) {
      throw InputError(time_cell.place, "time goes back here", "sort the rows by time");
    }
    points.push_back({time, numbers.read(row[layout->value])});
  }
  numbers.refuse_if_ambiguous();
  return points;
}

}  // namespace kpnsim
