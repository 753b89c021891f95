#include "ngspice-adapter/deck.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

namespace kpnsim::ngspice {
namespace {

using namespace std::string_view_literals;

/// Analyses and requests for output: the job takes their place.
constexpr std::array dropped{".ac"sv,      ".backanno"sv, ".dc"sv,      ".disto"sv, ".four"sv,
                             ".fourier"sv, ".meas"sv,     ".measure"sv, ".noise"sv, ".op"sv,
                             ".plot"sv,    ".print"sv,    ".probe"sv,   ".pss"sv,   ".pz"sv,
                             ".save"sv,    ".sens"sv,     ".sp"sv,      ".tf"sv,    ".title"sv,
                             ".tran"sv,    ".width"sv};

std::string keyword_of(const Card& card) {
  return lower_case(card.text.substr(0, card.text.find_first_of(" \t(")));
}

bool is_zero(const std::string& number) {
  return number.find_first_of("123456789{'") >= number.find_first_not_of("0123456789.+-") &&
         number.find_first_of("0.") == 0;
}

/// Drops the options that would move or end the points at which ngspice reports.
void tidy_options(Card& card) {
  std::string packed = lower_case(card.text);
  std::erase(packed, ' ');
  if (packed.find("seed=random") != std::string::npos) {
    throw InputError(card.place, "seed=random would make every run differ",
                     "give the seed a number");
  }
  auto words = words_of(card.text);
  std::erase_if(words, [](const std::string& word) {
    const std::string name = lower_case(word.substr(0, word.find('=')));
    return name == "interp" || name == "autostop" || name == "savecurrents";
  });
  card.text = fmt::to_string(fmt::join(words, " "));
}

/// An element's name and nodes, which brackets and commas may also separate.
std::vector<std::string> fields_of(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return c == '(' || c == ')' || c == ','; }, ' ');
  return words_of(text);
}

/// ngspice only warns of these, and goes on with a value of its own.
void check_has_value(const Card& card, char kind) {
  if ((kind != 'r' && kind != 'c' && kind != 'l') || fields_of(card.text).size() > 3) return;
  throw InputError(card.place, fmt::format("{} has no value", fields_of(card.text)[0]),
                   "give two nodes and then the value, as in R1 in out 1k");
}

}  // namespace

Deck::Deck(const File& file, Cards cards) : file_(&file) {
  const auto find_keyword = [](const std::vector<Card>& among, std::string_view keyword) {
    const auto found = std::ranges::find(among, keyword, keyword_of);
    return found != among.end() ? &*found : nullptr;
  };
  if (const Card* transient = find_keyword(cards.circuit, ".tran")) {
    read_transient(*transient);
  } else if (const Card* command = find_keyword(cards.commands, "tran")) {
    // A command's variables have no values here.
    if (command->text.find('$') == std::string::npos) read_transient(*command);
  }

  bool has_element = false;
  for (Card& card : cards.circuit) {
    const std::string keyword = keyword_of(card);
    if (std::ranges::count(dropped, keyword) > 0) continue;
    if (keyword.starts_with(".opt")) tidy_options(card);
    check_has_value(card, keyword[0]);
    has_element = has_element || keyword[0] != '.';
    cards_.push_back(std::move(card));
  }
  if (!has_element) {
    throw InputError({file_}, "the deck has no elements",
                     "check that it is the right file; its first line is a title, and is not read");
  }
}

void Deck::read_transient(const Card& card) {
  std::string text = card.text;
  if (text.find_first_of("{'") == std::string::npos) std::ranges::replace(text, ',', ' ');
  std::vector<std::string> times;
  for (const std::string& word : words_of(text)) {
    const std::string lower = lower_case(word);
    if (lower == "uic" || lower == "skipbp") {
      uic_ = true;
    } else if (lower == "startup" || lower == "steady") {
      throw InputError(card.place, fmt::format("ngspice has no \"{}\" on .tran", word),
                       "remove it, or use uic to start from rest");
    } else if (!lower.ends_with("tran")) {
      times.push_back(word);
    }
  }
  // LTspice allows the stop time alone, and a step of 0.
  if (times.size() >= 2 && !is_zero(times[0])) step_ = times[0];
  if (times.size() >= 4 && !is_zero(times[3])) max_step_ = times[3];
}

std::string Deck::drive(const Setting& input) {
  std::string name = lower_case(input.key());
  if (std::ranges::count(driven_, name) > 0) {
    throw InputError(input.key_place(), fmt::format("{} is driven twice", input.key()),
                     "letter case does not tell a deck's names apart: remove one");
  }
  std::vector<std::string> sources;
  bool found = false;
  bool in_subcircuit = false;
  int depth = 0;
  for (Card& card : cards_) {
    const std::string keyword = keyword_of(card);
    depth += keyword == ".subckt" || keyword == ".macro" ? 1
             : keyword == ".ends" || keyword == ".eom"   ? -1
                                                         : 0;
    if (keyword[0] != 'v' && keyword[0] != 'i') continue;
    if (depth > 0) {
      in_subcircuit = in_subcircuit || name == keyword || name.ends_with("." + keyword);
      continue;
    }
    const auto fields = fields_of(card.text);
    sources.push_back(fields[0]);
    if (keyword != name) continue;
    if (fields.size() < 3) {
      throw InputError(card.place, fmt::format("{} lacks a node", fields[0]), "give it two nodes");
    }
    // With a DC value beside it, "external" crashes ngspice.
    card.text = fmt::format("{} {} {} external", fields[0], fields[1], fields[2]);
    for (const std::string& field : fields) {
      if (keyword[0] == 'i' && lower_case(field).starts_with("m=")) card.text += " " + field;
    }
    found = true;  // and on: each branch of an .if may have its own
  }
  if (found) return driven_.emplace_back(std::move(name));
  if (in_subcircuit) {
    throw InputError(input.key_place(), fmt::format("{} is inside a subcircuit", input.key()),
                     "only sources at the deck's top level can be driven: move it there");
  }
  throw InputError(input.key_place(),
                   fmt::format("{} has no V or I source named \"{}\"",
                               file_->path.filename().string(), input.key()),
                   suggest(input.key(), sources));
}

std::vector<std::string> Deck::lines(double step, double stop,
                                     const std::vector<std::string>& saves) const {
  std::vector<std::string> result{"* deck"};
  for (const Card& card : cards_) result.push_back(card.text);
  for (const std::string& save : saves) result.push_back(".save " + save);
  result.push_back(fmt::format(".tran {} {} 0 {} {}", step_.empty() ? fmt::to_string(step) : step_,
                               stop, max_step_, uic_ ? "uic" : ""));
  result.emplace_back(".end");
  return result;
}

double Deck::longest_step(double step, double stop) const {
  if (!max_step_.empty()) return scaled_number(lower_case(max_step_)).value_or(step);
  return std::min(scaled_number(lower_case(step_)).value_or(step), stop / 50);
}

const Card* Deck::numbered_card(std::string& message) const {
  for (const std::string_view lead : {"on line ", "line no. "}) {
    const auto at = message.find(lead);
    if (at == std::string::npos) continue;
    const std::size_t first = at + lead.size();
    std::size_t line = 0;
    const char* last = std::from_chars(&message[first], message.data() + message.size(), line).ptr;
    // In what lines() gives, the title is line 1.
    if (line < 2 || line - 2 >= cards_.size()) continue;
    const Card& card = cards_[line - 2];
    message.replace(
        first, static_cast<std::size_t>(last - &message[first]),
        fmt::format("{} of {}", card.place.line, card.place.file->path.filename().string()));
    return &card;
  }
  return nullptr;
}

const Card* Deck::quoted_card(const std::string& message) const {
  for (const std::string& word : words_of(lower_case(message))) {
    // In a subcircuit, R1 becomes r.x1.r1.
    std::string name = word.substr(word.rfind('.') + 1);
    if (name.ends_with(':')) name.pop_back();
    if (std::ranges::count(cards_, name, keyword_of) == 1)
      return &*std::ranges::find(cards_, name, keyword_of);
  }
  return nullptr;
}

Place Deck::locate(std::vector<std::string>& messages) const {
  const Card* blamed = nullptr;
  for (std::string& message : messages) {
    const Card* card = numbered_card(message);
    if (blamed == nullptr) blamed = card;
  }
  for (const std::string& message : messages) {
    if (blamed == nullptr) blamed = quoted_card(message);
  }
  return blamed != nullptr ? blamed->place : Place{file_};
}

}  // namespace kpnsim::ngspice
