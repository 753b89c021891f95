// The keys of an hcs12 simulator, read and checked.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "kpnsim/model.hpp"
#include "models/hcs12/chip/boot.hpp"
#include "models/hcs12/debug/debugger.hpp"
#include "models/hcs12/signals.hpp"

namespace kpnsim::hcs12 {

struct SerialSettings {
  /// Empty for no log; otherwise relative to Run::output_folder().
  std::filesystem::path log;
  Place log_place;
  std::string script;
};

/// From `time` on, the first `count` bytes of an SCI's script may be sent.
struct ScriptRelease {
  Instant time;
  std::size_t sci = 0;
  std::size_t count = 0;
};

struct Settings {
  const ChipSpec* chip = nullptr;
  std::int64_t crystal_hertz = 0;
  Timebase timebase;
  Image image;
  BootSettings boot;
  std::vector<InputSignal> inputs;
  std::vector<OutputSignal> outputs;
  std::array<SerialSettings, 2> serial;
  /// In the order of time.
  std::vector<ScriptRelease> releases;
  DebugSettings debug;
};

std::vector<Option> options();
/// Also declares the ports.
Settings read_settings(Setup& setup);

}  // namespace kpnsim::hcs12
