#include "models/ensemble/state_space.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/ensemble/ensemble.hpp"
#include "models/solver/solver.hpp"

namespace kpnsim {
namespace ensemble {
namespace {

/// The exact step costs the cube of this, and cannot be interrupted within a block.
constexpr std::size_t most_states = 64;
constexpr std::size_t most_ports = 1024;

/// The entries of a matrix as they are written. It has no rows if it is absent.
struct Grid {
  const Setting* whole = nullptr;
  std::vector<Setting::List> rows;
  std::size_t columns() const { return rows.empty() ? 0 : rows.front().size(); }
};

/// A lone entry is 1 by 1, and a flat list is one row or one column.
Grid read_grid(const Setting* setting, bool flat_is_column) {
  if (setting == nullptr) return {};
  if (!setting->is_array()) return {setting, {{*setting}}};
  const Setting::List items = setting->items();
  Grid grid{setting, {}};
  if (std::ranges::any_of(items, &Setting::is_array)) {
    for (const Setting& row : items) {
      if (row.is_array()) grid.rows.push_back(row.items());
      if (row.is_array() && grid.rows.back().size() == grid.columns()) continue;
      throw InputError(row.place(), fmt::format("the rows of {} differ in length", setting->key()),
                       "write a list of equal rows, such as [[0, 1], [-4, -0.5]]");
    }
  } else if (flat_is_column) {
    for (const Setting& item : items) grid.rows.push_back({item});
  } else {
    grid.rows.push_back(items);
  }
  if (grid.columns() > 0) return grid;
  throw InputError(setting->place(), fmt::format("{} is empty", setting->key()),
                   "write a list of rows, such as [[0, 1], [-4, -0.5]]");
}

void require_shape(const Grid& grid, std::size_t rows, std::size_t columns, std::string_view rule) {
  if (grid.whole == nullptr || (grid.rows.size() == rows && grid.columns() == columns)) return;
  throw InputError(grid.whole->place(),
                   fmt::format("{} is {} by {}, and must be {} by {}", grid.whole->key(),
                               grid.rows.size(), grid.columns(), rows, columns),
                   rule);
}

void require_at_most(const Grid& grid, std::size_t count, std::size_t most, std::string_view what) {
  if (count <= most) return;
  throw InputError(grid.whole->place(), fmt::format("this system has {} {}", count, what),
                   fmt::format("it may have up to {}: split it into several simulators", most));
}

/// A plain 0 stands for zeros of any shape.
const Setting* unless_zero(const Setting* setting) {
  const bool zero =
      setting != nullptr && !setting->is_table() && !setting->is_array() && setting->number() == 0;
  return zero ? nullptr : setting;
}

std::string port_name(char letter, std::size_t index, std::size_t count) {
  return count == 1 ? std::string{letter} : fmt::format("{}{}", letter, index);
}

void add_initial_states(Design& design, const Setting* x0) {
  Setting::List given;
  if (x0 != nullptr) given = x0->is_array() ? x0->items() : Setting::List{*x0};
  if (x0 != nullptr && given.size() != design.states) {
    throw InputError(
        x0->place(),
        fmt::format("x0 has {} entries, and must have {}", given.size(), design.states),
        "give one for each state; an entry may itself be a list over the members");
  }
  for (std::size_t i = 0; i < design.states; ++i) {
    const std::string name = fmt::format("x0[{}]", i);
    design.parameters.push_back(x0 != nullptr ? Spread(name, given[i], design.members)
                                              : Spread(name, 0));
  }
}

/// Makes parameters of a row's entries. The terms have no factors yet.
std::vector<Term> add_terms(Design& design, const Grid& grid, std::size_t row) {
  std::vector<Term> terms;
  for (std::size_t column = 0; column < grid.columns(); ++column) {
    Spread entry(fmt::format("{}[{}][{}]", grid.whole->key(), row, column), grid.rows[row][column],
                 design.members);
    if (entry.is_zero()) continue;
    design.parameters.push_back(std::move(entry));
    terms.push_back({column, {}});
  }
  return terms;
}

/// The parameters are the initial states, and then the factors in the order of their terms.
LinearSystem with_values(LinearSystem system, const std::vector<Values>& values) {
  auto next = values.begin();
  for (std::size_t i = 0; i < system.derivatives.size(); ++i)
    system.initial_states.push_back(*next++);
  for (auto* part : {&system.derivatives, &system.outputs}) {
    for (Equation& equation : *part) {
      for (Term& term : equation.states) term.factor = *next++;
      for (Term& term : equation.inputs) term.factor = *next++;
    }
  }
  return system;
}

Design read_state_space(const Setup& setup) {
  const Grid a = read_grid(&setup.option("A"), false);
  const std::size_t states = a.rows.size();
  require_shape(a, states, states,
                "A is square; an entry may itself be a list over the members, as in [[[-1, -2]]]");
  require_at_most(a, states, most_states, "states");
  const Grid b = read_grid(setup.find("B"), states > 1);
  const std::size_t inputs = b.columns();
  require_shape(b, states, inputs, "B has a row for each state and a column for each input");
  require_at_most(b, inputs, most_ports, "inputs");
  const Grid c = read_grid(setup.find("C"), states == 1);
  const std::size_t outputs = c.whole != nullptr ? c.rows.size() : states;
  require_shape(c, outputs, states, "C has a row for each output and a column for each state");
  require_at_most(c, outputs, most_ports, "outputs");
  const Grid d = read_grid(unless_zero(setup.find("D")), outputs > 1);
  require_shape(d, outputs, inputs, "D has a row for each output and a column for each of B's");

  Design design;
  design.members = read_members(setup);
  design.states = states;
  add_initial_states(design, unless_zero(setup.find("x0")));
  for (std::size_t i = 0; i < inputs; ++i) design.inputs.push_back({port_name('u', i, inputs)});
  LinearSystem system;
  for (std::size_t i = 0; i < states; ++i)
    system.derivatives.push_back({add_terms(design, a, i), add_terms(design, b, i)});
  for (std::size_t i = 0; i < outputs; ++i) {
    Equation& equation = system.outputs.emplace_back();
    equation.states = add_terms(design, c, i);
    if (c.whole == nullptr) {
      design.parameters.emplace_back("C", 1);
      equation.states.push_back({i, {}});
    }
    equation.inputs = add_terms(design, d, i);
    design.outputs.push_back({port_name('y', i, outputs)});
    for (const Term& term : equation.inputs) design.outputs[i].feedthrough.push_back(term.column);
  }
  design.equations = std::bind_front(with_values, std::move(system));
  return design;
}

}  // namespace
}  // namespace ensemble

ModelType state_space_type() {
  std::vector<Option> options = with_solver_options(
      {{"A", "the state matrix, as a list of rows such as [[0, 1], [-4, -0.5]]", "", true},
       {"B", "the input matrix; without it there are no inputs"},
       {"C", "the output matrix; without it the outputs are the states"},
       {"D", "the feedthrough matrix", "0"},
       {"x0", "the states at t = 0", "0"},
       ensemble::members_option()});
  std::ranges::find(options, "solver", &Option::name)->help =
      "\"adaptive\" (Cash-Karp), \"stiff\" (exact) or \"fixed\" (no error control)";
  return {"state_space",
          "a linear system: dx/dt = A x + B u, y = C x + D u",
          std::move(options),
          "u, or u0, u1... if there are several; with members, u_each takes an array signal",
          "y, or y0, y1...; with members these are arrays, beside y_mean, y_min, y_max",
          [](Setup& setup) { return make_ensemble(setup, ensemble::read_state_space(setup)); }};
}

}  // namespace kpnsim
