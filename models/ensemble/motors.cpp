#include "models/ensemble/motors.hpp"

#include <algorithm>
#include <array>

#include "models/ensemble/ensemble.hpp"

namespace kpnsim::ensemble {
namespace {

constexpr std::array<std::pair<const char*, Spread::Bound>, 6> motor_keys{
    {{"R", Spread::Bound::zero_or_more},
     {"L", Spread::Bound::above_zero},
     {"Kt", Spread::Bound::none},
     {"Ke", Spread::Bound::none},
     {"b", Spread::Bound::zero_or_more},
     {"J", Spread::Bound::above_zero}}};

Values ratio(double sign, const Values& above, const Values& below) {
  Values result(std::max(above.size(), below.size()));
  for (std::size_t member = 0; member < result.size(); ++member)
    result[member] = sign * of_member(above, member) / of_member(below, member);
  return result;
}

}  // namespace

LinearSystem motor_equations(const std::vector<Values>& parameters) {
  enum Parameter { R, L, Kt, Ke, b, J };
  enum State : std::size_t { speed, current };
  enum Input : std::size_t { voltage, load };
  constexpr std::size_t angle = 2;
  const auto& p = parameters;
  const Values one{1};
  return {.derivatives = {{{{speed, ratio(-1, p[b], p[J])}, {current, ratio(1, p[Kt], p[J])}},
                           {{load, ratio(-1, one, p[J])}}},
                          {{{speed, ratio(-1, p[Ke], p[L])}, {current, ratio(-1, p[R], p[L])}},
                           {{voltage, ratio(1, one, p[L])}}},
                          {{{speed, one}}, {}}},
          .outputs = {{{{speed, one}}, {}},
                      {{{current, one}}, {}},
                      {{{angle, one}}, {}},
                      {{{current, p[Kt]}}, {}}},
          .initial_states = std::vector<Values>(3, Values{0})};
}

ModelType with_motor_ensembles(ModelType motor) {
  motor.options.push_back(members_option());
  motor.inputs += "; with members, voltage_each and load_each take array signals";
  motor.outputs += "; with members these are arrays, beside speed_mean, speed_min, speed_max...";
  motor.create = [create_one = std::move(motor.create)](Setup& setup) {
    Design design{.members = read_members(setup),
                  .states = 3,
                  .inputs = {{"voltage"}, {"load", 0.0}},
                  .outputs = {{"speed"}, {"current"}, {"angle"}, {"torque"}},
                  .parameters = {},
                  .equations = motor_equations};
    // Also for one motor, so that a spread is told that it needs members.
    for (const auto& [key, bound] : motor_keys)
      design.parameters.emplace_back(key, setup.option(key), design.members, bound);
    return design.members ? make_ensemble(setup, std::move(design)) : create_one(setup);
  };
  return motor;
}

}  // namespace kpnsim::ensemble
