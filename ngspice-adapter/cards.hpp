// From a deck's files to one list of cards.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim::ngspice {

/// One statement: a line with its continuations, and without comments.
struct Card {
  std::string text;
  Place place;
};

struct Cards {
  std::vector<Card> circuit;
  /// The lines of .control blocks and *# comments. They are for reading, and never reach ngspice.
  std::vector<Card> commands;
};

/// Reads a deck, with every .include and .lib in place, so that ngspice itself opens none of them.
/// The title line is dropped. In PSpice's dialect `$` belongs to names; elsewhere it starts a
/// comment.
Cards read_cards(Setup& setup, const File& deck, bool dollar_comments);

/// Splits at white space, keeping {expressions} and quoted text whole.
std::vector<std::string> words_of(std::string_view text);
std::string lower_case(std::string_view text);
/// A number with SPICE's scale suffix, in lower case. What follows the suffix is a unit.
std::optional<double> scaled_number(std::string_view word);

}  // namespace kpnsim::ngspice
