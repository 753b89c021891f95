// The kinds of block, and how each is read from its table. See docs/diagrams.md.
#pragma once

#include "models/diagram/block.hpp"
#include "models/ode/expression.hpp"

namespace kpnsim::diagram {

/// One entry of a block's `in`.
struct Term {
  /// A block or an input of the diagram; empty for a number.
  std::string name;
  std::optional<std::size_t> element;
  double number = 0;
  /// The '-' of a sum's term or the '/' of a product's.
  bool inverted = false;
  Place place;
};

/// A block's table, as its type reads it. Numbers may be expressions of the diagram's parameters.
class BlockSetup {
 public:
  using Matrix = std::vector<std::vector<double>>;

  BlockSetup(Setup& keys, Scope& constants, std::shared_ptr<Scope> signals,
             std::vector<Term>& terms)
      : keys(keys), signals(std::move(signals)), terms(terms), constants_(constants) {}

  double number(const Setting& setting) const;
  double number(std::string_view key) const { return number(keys.option(key)); }
  /// From a list, or from one number.
  std::vector<double> vector(const Setting& setting) const;
  /// From a list of rows, or from one row, or from one number.
  Matrix matrix(const Setting& setting) const;
  /// `min` and `max`, which are infinite where absent.
  std::pair<double, double> limits() const;
  Duration positive_duration(const Setting& setting) const;

  Setup& keys;
  /// The parameters, the inputs and the blocks.
  std::shared_ptr<Scope> signals;
  std::vector<Term>& terms;

 private:
  Scope& constants_;
};

struct BlockType {
  std::string name;
  std::vector<Option> options;
  /// Whether it has the key `in`, and the character that may invert a term there.
  bool has_input;
  char inverter;
  std::function<std::unique_ptr<Block>(BlockSetup&)> create;
};

const std::vector<BlockType>& block_types();

/// Refuses an input of another width. `what` is like "a pid".
void require_width(const std::vector<std::size_t>& widths, std::size_t wanted, const Place& place,
                   std::string_view what);

void add_static_types(std::vector<BlockType>& types);
void add_dynamic_types(std::vector<BlockType>& types);

}  // namespace kpnsim::diagram
