#include "models/ensemble/ensemble.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "kpnsim/continuous.hpp"
#include "models/ensemble/kernel.hpp"

namespace kpnsim::ensemble {
namespace {

/// Wider arrays would fill a disk in minutes, so they are signals only if the job asks for them.
constexpr std::size_t widest_unasked_array = 1000;
constexpr double most_gigabytes = 4;
/// The least member may change within an advance, so the average of the least is taken in pieces.
constexpr std::int64_t pieces_for_extremes = 16;

/// An output takes an index for each member, and then these.
enum Reduction : std::size_t { mean_of_all, min_of_all, max_of_all, reductions };
constexpr std::array<const char*, reductions> reduction_names{"mean", "min", "max"};

double read_tolerance(const Setup& setup, std::string_view key) {
  const Setting& setting = setup.option(key);
  if (setting.number() > 0) return setting.number();
  throw InputError(setting.place(), fmt::format("{} is not above zero", key),
                   "give a small positive number, such as 1e-6");
}

Stepping read_stepping(const Setup& setup) {
  constexpr std::array methods{Method::adaptive, Method::exact, Method::fixed};
  return {methods[setup.option("solver").choice({"adaptive", "stiff", "fixed"})],
          read_tolerance(setup, "relative_tolerance"), read_tolerance(setup, "absolute_tolerance")};
}

Duration read_max_step(const Setup& setup) {
  const Setting* limit = setup.find("max_step");
  if (limit == nullptr) return Instant::never() - Instant{};
  const Duration step = limit->duration(setup.timebase());
  if (step.ticks > 0) return step;
  throw InputError(limit->place(), "max_step is zero", "give a duration above zero");
}

void check_memory(const Setup& setup, const Design& design) {
  if (!design.members) return;
  const auto spread =
      static_cast<std::size_t>(std::ranges::count_if(design.parameters, &Spread::varies));
  const std::size_t numbers = design.states * (3 * design.states + 2) +
                              4 * (spread + design.inputs.size() + design.outputs.size());
  const double each = static_cast<double>(numbers * sizeof(double)) / 1e9;
  const double gigabytes = each * static_cast<double>(*design.members);
  if (gigabytes <= most_gigabytes) return;
  throw InputError(setup.option("members").place(),
                   fmt::format("these members could need {:.3g} GB, and an ensemble may take {}",
                               gigabytes, most_gigabytes),
                   fmt::format("split it into simulators of up to {:.0f} members",
                               std::floor(most_gigabytes / each)));
}

/// A port's width is fixed before its source is known, so an array signal needs a name of its own.
/// Returns the width.
std::size_t declare_input(Setup& setup, const Design::Input& input,
                          std::optional<std::size_t> members) {
  const Setting* plain = nullptr;
  const Setting* each = nullptr;
  for (const Setting& wired : setup.wired_inputs()) {
    if (wired.key() == input.name) plain = &wired;
    if (wired.key() == input.name + "_each") each = &wired;
  }
  if (members && plain != nullptr && each != nullptr) {
    throw InputError(each->key_place(),
                     fmt::format("both {} and {} are connected", input.name, each->key()),
                     "keep the first for one value for all members, or the second for an array");
  }
  if (members && (each != nullptr || (plain != nullptr && plain->is_array()))) {
    setup.array_input(each != nullptr ? each->key() : input.name, *members);
    return *members;
  }
  setup.input(input.name, input.unwired);
  return 1;
}

double sum_terms(const Equation& equation, const double* states, const Inputs& inputs) {
  double sum = 0;
  for (const Term& term : equation.inputs) sum += term.factor.front() * inputs[term.column];
  for (const Term& term : equation.states) sum += term.factor.front() * states[term.column];
  return sum;
}

class Ensemble final : public Model, public Continuous {
 public:
  Ensemble(Setup& setup, Design design)
      : design_(std::move(design)),
        members_(design_.members.value_or(1)),
        indices_(design_.members ? members_ + reductions : 1),
        timebase_(setup.timebase()),
        max_step_(read_max_step(setup)),
        outputs_(design_.outputs.size()) {
    check_memory(setup, design_);
    options_.members = members_;
    options_.stepping = read_stepping(setup);
    declare_ports(setup);
    if (!design_.members) build_system();
  }

  void load(Run& run) override {
    run_ = &run;
    build_system();
    run.note_version("kokkos", kokkos_version());
    for (std::size_t o = 0; o < outputs_.size(); ++o) {
      const auto averaged = [&](std::size_t element) {
        return element < indices_ && run.sampling(o * indices_ + element) == Sampling::mean;
      };
      const bool extremes = averaged(members_ + min_of_all) || averaged(members_ + max_of_all);
      outputs_[o].averages_members = averaged(0);
      outputs_[o].averaged = averaged(0) || averaged(members_ + mean_of_all) || extremes;
      options_.keeps_means |= outputs_[o].averaged;
      if (extremes) pieces_ = pieces_for_extremes;
    }
  }

  // Not in load(): `kpnsim check` must work on a login node that lacks Kokkos's device.
  void start(const Inputs& /*inputs*/) override {
    kernel_ = Kernel::make(system_, options_, [this] { run_->poll(); });
    if (design_.members) system_ = {};
  }

  double output(std::size_t index, Instant /*now*/, const Inputs& inputs) override {
    if (is_parameter(index)) {
      const std::size_t place = index - outputs_.size() * indices_;
      return spread_[place / members_][place % members_];
    }
    const std::size_t o = index / indices_;
    const std::size_t element = index % indices_;
    return pick(read(o, Quantity::value, element, inputs), element);
  }

  std::optional<double> slope(std::size_t index, Instant /*now*/, const Inputs& inputs) override {
    if (is_parameter(index)) return 0;
    const std::size_t o = index / indices_;
    const std::size_t element = index % indices_;
    if (element <= members_ + mean_of_all)
      return pick(read(o, Quantity::slope, element, inputs), element);
    return slope_of_extreme(o, element == members_ + min_of_all, inputs);
  }

  std::optional<double> mean(std::size_t index) override {
    if (is_parameter(index)) return std::nullopt;
    return pick(outputs_[index / indices_].average, index % indices_);
  }

  /// A parameter never changes, so one IE is enough.
  Duration resolution(std::size_t /*index*/, Instant now) override { return run_->stop() - now; }

  void advance(Instant from, Instant to, const Inputs& inputs) override {
    kernel_->set_inputs(inputs);
    const Duration longest = std::min(max_step_, Duration{((to - from).ticks - 1) / pieces_ + 1});
    for (Instant now = from; now < to;) {
      const Instant next = std::min(to, now + longest);
      const double span = timebase_.seconds(next - now);
      kernel_->step(timebase_.seconds(now - from), span);
      if (options_.stepping.method == Method::fixed && !warned_) check_fixed_step(now, span);
      for (std::size_t o = 0; o < outputs_.size(); ++o) {
        if (outputs_[o].averaged) average(o, span / timebase_.seconds(to - from), now == from);
      }
      now = next;
    }
    for (Readings& output : outputs_) output.value.holds = output.slope.holds = Holds::nothing;
  }

  bool is_continuous() const override { return !design_.members; }

  std::vector<double> initial_states() const override {
    std::vector<double> states;
    states.reserve(design_.states);
    for (const Values& state : system_.initial_states) states.push_back(state.front());
    return states;
  }

  void derivatives_at(double /*t*/, const double* states, const Inputs& inputs,
                      double* derivatives) override {
    for (const Equation& row : system_.derivatives) *derivatives++ = sum_terms(row, states, inputs);
  }

  double output_at(std::size_t index, double /*t*/, const double* states,
                   const Inputs& inputs) override {
    return sum_terms(system_.outputs[index], states, inputs);
  }

 private:
  enum class Holds { nothing, summary, members };
  struct Reading {
    Holds holds = Holds::nothing;
    Kernel::Summary summary;
    Values members;
  };
  struct Readings {
    Reading value;
    Reading slope;
    /// Over the last advance.
    Reading average;
    bool averaged = false;
    bool averages_members = false;
  };

  void declare_ports(Setup& setup) {
    std::vector<std::size_t> slots{0};
    for (const Design::Input& input : design_.inputs) {
      options_.input_widths.push_back(declare_input(setup, input, design_.members));
      slots.push_back(slots.back() + options_.input_widths.back());
    }
    for (const Design::Output& output : design_.outputs) {
      std::vector<std::size_t> feedthrough = output.feedthrough;
      for (std::size_t& input : feedthrough) input = slots[input];
      const auto shape = feedthrough.empty() ? OutputForm::Shape::smooth : OutputForm::Shape::any;
      setup.output(output.name, feedthrough,
                   {.shape = shape,
                    .width = design_.members.value_or(0),
                    .optional = members_ > widest_unasked_array});
      if (!design_.members) continue;
      for (const char* reduction : reduction_names)
        setup.output(fmt::format("{}_{}", output.name, reduction), feedthrough, {.shape = shape});
    }
    for (const Spread& parameter : design_.parameters) {
      if (!parameter.varies()) continue;
      setup.output(parameter.name(), {},
                   {.shape = OutputForm::Shape::piecewise_constant,
                    .width = members_,
                    .chooses_resolution = true});
    }
  }

  void build_system() {
    std::vector<Values> values;
    spread_.clear();
    for (const Spread& parameter : design_.parameters) {
      values.push_back(parameter.values());
      if (parameter.varies()) spread_.push_back(values.back());
    }
    system_ = design_.equations(values);
  }

  bool is_parameter(std::size_t index) const { return index >= outputs_.size() * indices_; }

  double pick(const Reading& reading, std::size_t element) const {
    if (element < members_) return reading.members[element];
    const auto& [mean, min, max] = reading.summary;
    return std::array{mean, min, max}[element - members_];
  }

  /// A signal's elements are asked for in order. Between two signals, more inputs may be read.
  const Reading& read(std::size_t o, Quantity quantity, std::size_t element, const Inputs& inputs) {
    const bool slope = quantity == Quantity::slope;
    Reading& reading = slope ? outputs_[o].slope : outputs_[o].value;
    const Holds needed = element < members_ ? Holds::members : Holds::summary;
    const bool uses_inputs = slope || !design_.outputs[o].feedthrough.empty();
    const bool new_signal = element == 0 || element >= members_;
    if (reading.holds >= needed && !(uses_inputs && new_signal)) return reading;

    if (uses_inputs) kernel_->set_inputs(inputs);
    reading.summary =
        kernel_->evaluate(o, quantity, needed == Holds::members ? &reading.members : nullptr);
    reading.holds = needed;
    if (!slope && !std::isfinite(reading.summary.mean)) refuse_result(o, quantity);
    return reading;
  }

  /// Of members that tie, the one that is about to lead.
  double slope_of_extreme(std::size_t o, bool least, const Inputs& inputs) {
    const Reading& values = read(o, Quantity::value, 0, inputs);
    const Values& slopes = read(o, Quantity::slope, 0, inputs).members;
    const double extreme = least ? values.summary.min : values.summary.max;
    double result = least ? HUGE_VAL : -HUGE_VAL;
    for (std::size_t member = 0; member < members_; ++member) {
      if (values.members[member] != extreme) continue;
      result = least ? std::min(result, slopes[member]) : std::max(result, slopes[member]);
    }
    return result;
  }

  /// Adds the last step, which is a `share` of the advance.
  void average(std::size_t o, double share, bool first) {
    Reading& total = outputs_[o].average;
    const bool each = outputs_[o].averages_members;
    const Kernel::Summary part = kernel_->evaluate(o, Quantity::mean, each ? &spare_ : nullptr);
    if (!std::isfinite(part.mean)) refuse_result(o, Quantity::mean);
    if (first) {
      total.summary = {};
      total.members.assign(each ? members_ : 0, 0);
    }
    total.summary.mean += share * part.mean;
    total.summary.min += share * part.min;
    total.summary.max += share * part.max;
    for (std::size_t member = 0; member < total.members.size(); ++member)
      total.members[member] += share * spare_[member];
  }

  std::string of(std::size_t member) const {
    return design_.members ? fmt::format(" of member {}", member) : "";
  }

  void check_fixed_step(Instant now, double span) {
    const auto excess = kernel_->excess();
    if (!excess) return;
    warned_ = true;
    run_->warn(fmt::format(
        "at {:.6g} s, the error{} in a fixed step of {:.3g} s is {:.2g} times the tolerance\n  "
        "shorten max_step, or remove solver = \"fixed\"; if that error will do, loosen the "
        "tolerances",
        timebase_.seconds(now), of(excess->member), span, excess->error));
  }

  [[noreturn]] void refuse_result(std::size_t o, Quantity quantity) {
    kernel_->evaluate(o, quantity, &spare_);
    const auto size = [](double x) { return std::isnan(x) ? HUGE_VAL : std::abs(x); };
    const auto worst = std::ranges::max_element(spare_, {}, size);
    throw std::runtime_error(fmt::format(
        "the output \"{}\"{} has grown without bound\n  {}look for parameters that make it "
        "unstable, or a loop that is unstable at this resolution",
        design_.outputs[o].name, of(static_cast<std::size_t>(worst - spare_.begin())),
        options_.stepping.method == Method::fixed ? "shorten max_step; or else " : ""));
  }

  Design design_;
  std::size_t members_;
  /// Those that each output takes, with its reductions. The spread parameters follow.
  std::size_t indices_;
  Timebase timebase_;
  Duration max_step_;
  std::int64_t pieces_ = 1;
  Kernel::Options options_;

  /// An ensemble's is dropped once the kernel has it.
  LinearSystem system_;
  std::vector<Values> spread_;
  std::unique_ptr<Kernel> kernel_;
  std::vector<Readings> outputs_;
  Values spare_;
  bool warned_ = false;
  Run* run_ = nullptr;
};

}  // namespace

Option members_option() {
  return {
      "members",
      "makes an ensemble of so many; a parameter may then be a list, { range = [first, last] }, "
      "{ uniform = [low, high], seed = 1 } or { normal = [mean, deviation], seed = 1 }"};
}

std::unique_ptr<Model> make_ensemble(Setup& setup, Design design) {
  return std::make_unique<Ensemble>(setup, std::move(design));
}

}  // namespace kpnsim::ensemble
