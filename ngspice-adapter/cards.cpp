#include "ngspice-adapter/cards.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace kpnsim::ngspice {
namespace {

constexpr std::size_t deepest_include = 40;
constexpr std::size_t most_cards = 10'000'000;
constexpr std::size_t most_includes = 100'000;

bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view without_comment(std::string_view line, bool dollar_comments) {
  if (line.starts_with('*') || line.starts_with('#') || line.starts_with('$')) return {};
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    quoted = quoted != (line[i] == '"');
    const bool dollar =
        dollar_comments && line[i] == '$' && (is_blank(line[i - 1]) || line[i - 1] == ',');
    if (!quoted && (line[i] == ';' || dollar || line.substr(i, 2) == "//")) {
      return trim(line.substr(0, i));
    }
  }
  return line;
}

/// ngspice would read a Greek mu as no prefix at all, and make 1 F of 1 uF.
std::string with_plain_micro(std::string text) {
  for (const std::string_view micro : {"\u00B5", "\u03BC"}) {
    for (auto at = text.find(micro); at != std::string::npos; at = text.find(micro, at)) {
      text.replace(at, micro.size(), "u");
    }
  }
  return text;
}

std::string unquoted(const std::string& word) {
  const bool quoted =
      word.size() >= 2 && (word[0] == '"' || word[0] == '\'') && word.back() == word[0];
  return quoted ? word.substr(1, word.size() - 2) : word;
}

class Reader {
 public:
  Reader(Setup& setup, const File& deck, bool dollar_comments)
      : setup_(setup), deck_(deck), dollar_comments_(dollar_comments) {
    expand(split(deck, true), "", {}, 0);
  }

  Cards result;

 private:
  /// The cards of one file. Its commands go straight to the result.
  std::vector<Card> split(const File& file, bool has_title) {
    std::vector<Card> cards;
    std::optional<Place> open_control;
    bool continued = false;
    std::string_view rest = file.content;
    for (std::size_t number = 1; !rest.empty(); ++number) {
      const std::string_view whole = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(rest.size(), whole.size() + 1));
      const Place place{&file, number};
      std::string_view line = trim(whole);
      const std::string start = lower_case(line.substr(0, 8));
      // ngspice obeys an include even where the title should be.
      if (has_title && number == 1 && !start.starts_with(".inc") && start != ".control") continue;
      if (start == ".control") {
        open_control = place;
      } else if (start.starts_with(".endc")) {
        open_control.reset();
      } else if (open_control || line.starts_with("*#")) {
        line = without_comment(trim(line.substr(open_control ? 0 : 2)), true);
        result.commands.push_back({with_plain_micro(std::string(line)), place});
      } else if (line = without_comment(line, dollar_comments_); !line.empty()) {
        const bool joins = continued || line.starts_with('+');
        if (line.starts_with('+')) line.remove_prefix(1);
        continued = line.ends_with("\\\\");
        if (continued) line.remove_suffix(2);
        if (!joins) {
          cards.push_back({std::string(line), place});
        } else if (!cards.empty()) {
          cards.back().text.append(" ").append(line);
        } else {
          throw InputError(place, "this line continues nothing", "remove the + or the line");
        }
      }
    }
    if (open_control) {
      throw InputError(*open_control, "this .control block never ends", "add .endc after it");
    }
    return cards;
  }

  /// Takes the cards of a library's section, or with none named, those outside all sections.
  void expand(const std::vector<Card>& cards, const std::string& wanted, const Place& named_at,
              std::size_t depth) {
    const bool has_sections = std::ranges::any_of(
        cards, [](const Card& card) { return lower_case(card.text.substr(0, 5)) == ".endl"; });
    std::string section;
    std::vector<std::string> sections;
    for (const Card& card : cards) {
      const auto words = words_of(card.text);
      if (words.empty()) continue;
      const std::string keyword = lower_case(words[0]);
      if (keyword.starts_with(".lib") && words.size() == 2 && has_sections && section.empty()) {
        sections.push_back(section = lower_case(unquoted(words[1])));
      } else if (keyword.starts_with(".endl")) {
        section.clear();
      } else if (section != wanted) {
        continue;
      } else if (keyword.starts_with(".inc") || keyword.starts_with(".lib")) {
        include(card, words, keyword.starts_with(".lib"), depth + 1);
      } else if (keyword != ".end") {  // ngspice, too, reads on past it
        add(card);
      }
    }
    if (!wanted.empty() && std::ranges::count(sections, wanted) == 0) {
      throw InputError(named_at, fmt::format("the library has no section \"{}\"", wanted),
                       suggest(wanted, sections));
    }
  }

  void add(const Card& card) {
    if (result.circuit.size() == most_cards) {
      throw InputError(card.place, fmt::format("the deck has more than {} cards", most_cards),
                       "use subcircuits, or split it over several simulators");
    }
    // ngspice passes over such lines with a warning at most, or stops reading at them.
    const char first = lower_case(card.text.substr(0, 1))[0];
    if (first != '.' && (first < 'a' || first > 'z')) {
      throw InputError(card.place, "this line is no element, directive or comment",
                       "start a comment with *, and a continuation with +");
    }
    result.circuit.push_back({with_plain_micro(card.text), card.place});
  }

  void include(const Card& card, const std::vector<std::string>& words, bool library,
               std::size_t depth) {
    if (words.size() < 2) throw InputError(card.place, "no file is named", "add its path");
    if (depth > deepest_include || ++includes_ > most_includes) {
      throw InputError(card.place,
                       fmt::format("includes nest more than {} deep, or number more than {}",
                                   deepest_include, most_includes),
                       "check that no file includes itself");
    }
    const bool has_section = library && words.size() > 2;
    std::string name = unquoted(
        has_section ? words[1]
                    : std::string(trim(std::string_view(card.text).substr(words[0].size()))));
    std::ranges::replace(name, '\\', '/');
    expand(split(find(name, card.place), false), has_section ? lower_case(unquoted(words[2])) : "",
           card.place, depth);
  }

  /// Beside the file that names it, or else beside the deck.
  const File& find(const std::string& name, const Place& named_at) {
    try {
      return setup_.read_text(named_at.file->path.parent_path() / name, named_at);
    } catch (const InputError& first) {
      try {
        return setup_.read_text(deck_.path.parent_path() / name, named_at);
      } catch (const InputError&) {
        throw first;
      }
    }
  }

  Setup& setup_;
  const File& deck_;
  bool dollar_comments_;
  std::size_t includes_ = 0;
};

}  // namespace

Cards read_cards(Setup& setup, const File& deck, bool dollar_comments) {
  return std::move(Reader(setup, deck, dollar_comments).result);
}

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words;
  bool in_word = false;
  int braces = 0;
  char quote = 0;
  for (const char c : text) {
    if (is_blank(c) && braces <= 0 && quote == 0) {
      in_word = false;
      continue;
    }
    if (!in_word) words.emplace_back();
    in_word = true;
    words.back() += c;
    if (quote != 0) {
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else {
      braces += c == '{' ? 1 : c == '}' ? -1 : 0;
    }
  }
  return words;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::optional<double> scaled_number(std::string_view word) {
  constexpr std::array<std::pair<std::string_view, double>, 12> scales{{{"meg", 1e6},
                                                                        {"mil", 25.4e-6},
                                                                        {"t", 1e12},
                                                                        {"g", 1e9},
                                                                        {"k", 1e3},
                                                                        {"m", 1e-3},
                                                                        {"u", 1e-6},
                                                                        {"\u00B5", 1e-6},
                                                                        {"n", 1e-9},
                                                                        {"p", 1e-12},
                                                                        {"f", 1e-15},
                                                                        {"", 1}}};
  if (word.starts_with('+')) word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || !std::isfinite(value)) return std::nullopt;
  word.remove_prefix(static_cast<std::size_t>(end - word.data()));
  return value * std::ranges::find_if(scales, [&](const auto& scale) {
                   return word.starts_with(scale.first);
                 })->second;
}

}  // namespace kpnsim::ngspice
