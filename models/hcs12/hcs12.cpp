#include "models/hcs12/hcs12.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "kpnsim/writing.hpp"
#include "models/hcs12/chip/boot.hpp"
#include "models/hcs12/chip/chip.hpp"
#include "models/hcs12/debug/debugger.hpp"
#include "models/hcs12/serial_log.hpp"
#include "models/hcs12/settings.hpp"

namespace kpnsim {
namespace hcs12 {
namespace {

constexpr double logic_threshold = 0.5;
constexpr double volts_threshold = 2.5;

/// Evenly spaced values of an input, between which it may be held.
struct Levels {
  double first;
  double spacing;
  double count;
};
constexpr Levels pin_levels{logic_threshold, 1, 1};
constexpr Levels port_levels{0.5, 1, 255};
/// From 0 to 6 V, in eighths of a 10-bit code of 5 V.
constexpr Levels analog_levels{0, 5.0 / 8192, 9831};

class Microcontroller final : public Model, public Writing, ChipObserver, DebugTarget {
 public:
  explicit Microcontroller(Settings settings) : settings_(std::move(settings)) {}

  void load(Run& run) override {
    run_ = &run;
    ChipObserver& observer = *this;
    chip_ = std::make_unique<Chip>(*settings_.chip,
                                   Clock(settings_.crystal_hertz, settings_.timebase), observer);
    inputs_.resize(settings_.inputs.size());
    values_.resize(settings_.outputs.size());
    for (std::size_t output = 0; output < values_.size(); ++output) {
      if (run.publishes(output)) publish(output);
    }
    for (const std::string& warning : boot(*chip_, settings_.image, settings_.boot)) {
      run.warn(warning);
    }
    for (std::size_t sci = 0; sci < logs_.size(); ++sci) {
      chip_->peripherals().set_script(sci, settings_.serial[sci].script);
      const SerialSettings& serial = settings_.serial[sci];
      if (!serial.log.empty()) logs_[sci].check(serial.log, serial.log_place, run);
    }
    for (unsigned port = 0; port < port_count; ++port) {
      pins_changed(port, chip_->peripherals().levels(port), 0);
    }
    watched_memory_changed(0);
  }

  std::vector<Writing::Output> files_written() const override {
    std::vector<Writing::Output> files;
    for (const SerialSettings& serial : settings_.serial) {
      if (!serial.log.empty()) files.push_back({serial.log, serial.log_place});
    }
    return files;
  }

  void start(const Inputs& /*inputs*/) override {
    for (SerialLog& log : logs_) log.open(*run_);
    debugger_ = make_debugger(settings_.debug, chip_->cpu(), *chip_, *this, *run_);
    if (debugger_) chip_->run_through([this] { return debugger_->run(); });
  }

  double output(std::size_t index, Instant /*now*/, const Inputs& /*inputs*/) override {
    return values_[index];
  }

  void advance(Instant from, Instant to, const Inputs& inputs) override {
    for (Instant now = from, next = to; now < to; now = std::exchange(next, to)) {
      const double elapsed = inputs.sloped() ? settings_.timebase.seconds(now - from) : 0;
      for (std::size_t input = 0; input < inputs_.size(); ++input) {
        const double slope = inputs.slope(input);
        const double value = inputs[input] + slope * elapsed;
        if (value != inputs_[input].value) apply(input, value, now);
        if (slope != 0) next = std::min(next, next_level(input, slope, now));
      }
      run_between(now, next);
    }
  }

  void finish() override {
    flush_logs();
    for (const Published& variable : variables_) {
      if (variable.was_in_ram) continue;
      run_->warn(
          fmt::format("the variable \"{}\" at ${:04X} was never in RAM, so it reads 0; check "
                      "its address and \"chip\"",
                      settings_.outputs[variable.output].name, variable.layout.address));
    }
    if (debugger_) debugger_->finish();
  }

 private:
  struct Input {
    double value = std::numeric_limits<double>::quiet_NaN();
    std::optional<std::uint8_t> levels;
    bool was_clamped = false;
  };
  struct Published {
    std::size_t output = 0;
    Variable layout;
    bool was_in_ram = false;
  };

  void publish(std::size_t output) {
    const OutputSignal& signal = settings_.outputs[output];
    if (!signal.variable) {
      pin_outputs_[signal.pins.port].push_back(output);
      return;
    }
    variables_.push_back({output, *signal.variable});
    for (unsigned byte = 0; byte < signal.variable->size; ++byte) {
      chip_->memory().watch(signal.variable->address + byte);
    }
  }

  void apply(std::size_t index, double value, Instant now) {
    const InputSignal& signal = settings_.inputs[index];
    Input& input = inputs_[index];
    if (std::isnan(value)) {
      throw std::runtime_error(fmt::format(
          "the input \"{}\" is not a number at {} s\n  check the simulator that it comes from",
          signal.name, settings_.timebase.seconds(now)));
    }
    input.value = value;
    if (signal.analog) chip_->set_voltage(*signal.analog, value);

    std::uint8_t levels = value >= (signal.analog ? volts_threshold : logic_threshold) ? 0xFF : 0;
    if (signal.pins.whole_port) {
      const double code = std::round(value);
      levels = static_cast<std::uint8_t>(std::clamp(code, 0.0, 255.0));
      if (levels != code && !std::exchange(input.was_clamped, true)) {
        run_->warn(
            fmt::format("the input \"{}\" is {} at {} s; a port holds 0 to 255, so it reads {}",
                        signal.name, value, settings_.timebase.seconds(now), levels));
      }
    }
    if (signal.pins.mask != 0 && std::exchange(input.levels, levels) != levels) {
      chip_->drive(signal.pins.port, signal.pins.mask, levels);
    }
  }

  /// When a ramp next passes a level at which the chip can see a difference.
  Instant next_level(std::size_t index, double slope, Instant now) const {
    const InputSignal& signal = settings_.inputs[index];
    const Levels levels = signal.analog            ? analog_levels
                          : signal.pins.whole_port ? port_levels
                                                   : pin_levels;
    const double place = (inputs_[index].value - levels.first) / levels.spacing;
    const double next = slope > 0 ? std::max(std::floor(place) + 1, 0.0)
                                  : std::min(std::floor(place), levels.count - 1);
    if (next < 0 || next >= levels.count) return Instant::never();
    const double ticks =
        (next - place) * levels.spacing / slope / settings_.timebase.seconds(Duration{1});
    if (ticks > 1e18) return Instant::never();
    const Clock& clock = chip_->clock();
    return std::max(now + Duration{static_cast<std::int64_t>(ticks) + 1},
                    clock.instant(clock.last_by(now) + 1));
  }

  void run_between(Instant from, Instant to) {
    for (; released_ < settings_.releases.size(); ++released_) {
      const ScriptRelease& release = settings_.releases[released_];
      if (release.time >= to) break;
      if (release.time > from) run_until(release.time);
      chip_->release_script(release.sci, release.count);
    }
    run_until(to);
  }

  void run_until(Instant end) {
    if (chip_->run_until(end)) return;
    flush_logs();
    throw std::runtime_error(
        fmt::format("after {} s, {}", seconds(), explain_fault(*chip_, settings_.boot)));
  }

  /// Every change of a published output comes through here, in the order of time. The value may be
  /// the same as before, and of several in one cycle the last one counts.
  void change(std::size_t output, double value, Cycle cycle) {
    if (std::exchange(values_[output], value) == value) return;
    run_->report_change(output, chip_->clock().instant(cycle), value);
  }

  void flush_logs() {
    for (SerialLog& log : logs_) log.flush();
  }

  // ChipObserver

  void pins_changed(unsigned port, std::uint8_t levels, Cycle cycle) override {
    for (const std::size_t output : pin_outputs_[port]) {
      change(output, settings_.outputs[output].pins.value(levels), cycle);
    }
  }

  void watched_memory_changed(Cycle cycle) override {
    for (Published& variable : variables_) {
      std::uint32_t bits = 0;
      bool in_ram = true;
      for (unsigned offset = 0; offset < variable.layout.size && in_ram; ++offset) {
        const std::uint8_t* byte = chip_->memory().ram_at(variable.layout.address + offset);
        in_ram = byte != nullptr;
        bits = in_ram ? bits << 8U | *byte : 0;
      }
      if (in_ram) variable.was_in_ram = true;
      change(variable.output, variable.layout.value(bits), cycle);
    }
  }

  void transmitted(std::size_t sci, std::uint8_t byte) override {
    if (!logs_[sci].is_open()) return;
    logs_[sci].put(static_cast<char>(byte));
    // Someone may be following the log, or waiting at a breakpoint.
    if (byte == '\n' || debugger_) flush_logs();
  }

  void warn(std::string_view text) override { run_->warn(text); }

  void poll() override {
    flush_logs();
    run_->poll();
  }

  // DebugTarget

  std::optional<std::uint8_t> peek(std::uint32_t address) const override {
    return chip_->peek(address);
  }

  bool poke(std::uint32_t address, std::uint8_t value) override {
    return chip_->poke(address, value);
  }

  std::vector<Label> labels() const override {
    std::vector<Label> all(settings_.image.symbols.size());
    std::ranges::transform(settings_.image.symbols, all.begin(), [](const Image::Symbol& symbol) {
      return Label{symbol.name, symbol.address};
    });
    return all;
  }

  std::vector<Signal> signals() const override {
    std::vector<Signal> all;
    for (std::size_t input = 0; input < inputs_.size(); ++input) {
      all.push_back({settings_.inputs[input].name, inputs_[input].value});
    }
    for (std::size_t output = 0; output < values_.size(); ++output) {
      if (run_->publishes(output)) all.push_back({settings_.outputs[output].name, values_[output]});
    }
    return all;
  }

  double seconds() const override {
    return settings_.timebase.seconds(chip_->clock().instant(chip_->cpu().cycle()));
  }

  Settings settings_;
  Run* run_ = nullptr;
  std::unique_ptr<Chip> chip_;
  std::unique_ptr<Debugger> debugger_;
  std::vector<Input> inputs_;
  /// By output, as of the end of the last advance; kept only for those that are published.
  std::vector<double> values_;
  std::array<std::vector<std::size_t>, port_count> pin_outputs_;
  std::vector<Published> variables_;
  std::array<SerialLog, 2> logs_;
  std::size_t released_ = 0;
};

}  // namespace
}  // namespace hcs12

ModelType hcs12_type() {
  return {
      .name = "hcs12",
      .summary = "a cycle-counting Freescale 9S12 that runs S19 or ELF firmware",
      .options = hcs12::options(),
      .inputs =
          "pins (PT0, PM3...), high from 0.5; ports (PTT, PTM, PORTB...), 0 to 255; AN0..., "
          "VRL and VRH in volts. All may be left open.",
      .outputs = "any pin or port that the job names, and the variables",
      .create = [](Setup& setup) -> std::unique_ptr<Model> {
        return std::make_unique<hcs12::Microcontroller>(hcs12::read_settings(setup));
      },
  };
}

}  // namespace kpnsim
