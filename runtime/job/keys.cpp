#include "runtime/job/keys.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/job/job_file.hpp"

namespace kpnsim {

Keys::Keys(std::string owner, std::vector<Option> options)
    : owner_(std::move(owner)), options_(std::move(options)) {
  std::string text;
  for (const Option& option : options_) {
    if (!option.fallback.empty()) text += fmt::format("{} = {}\n", option.name, option.fallback);
  }
  defaults_ = parse_toml(texts_.keep(fmt::format("(defaults of {})", owner_), text));
}

void Keys::check(const Node& table) const {
  for (const Node& entry : table.table()) {
    if (std::ranges::count(options_, entry.name, &Option::name) > 0) continue;
    std::vector<std::string> names;
    names.reserve(options_.size());
    for (const Option& option : options_) names.push_back(option.name);
    throw InputError(entry.name_place, fmt::format("{} has no key \"{}\"", owner_, entry.name),
                     suggest(entry.name, names));
  }
  for (const Option& option : options_) {
    if (!option.required || table.find(option.name) != nullptr) continue;
    throw InputError(table.name_place, fmt::format("{} needs the key \"{}\"", owner_, option.name),
                     fmt::format("add {}: {}", option.name, option.help));
  }
}

const Node* Keys::find(const Node& table, std::string_view key) const {
  if (std::ranges::count(options_, key, &Option::name) == 0) {
    throw std::logic_error(fmt::format("{} reads the undeclared key \"{}\"", owner_, key));
  }
  const Node* given = table.find(key);
  return given != nullptr ? given : defaults_.find(key);
}

const Node& Keys::get(const Node& table, std::string_view key) const {
  if (const Node* node = find(table, key)) return *node;
  throw std::logic_error(fmt::format("{} has no default for \"{}\"", owner_, key));
}

const Keys& top_keys() {
  static const Keys keys("a job file",
                         {{"job", "a [job] table with the stop time", "", true},
                          {"simulators", "a [simulators.NAME] table for each simulator", "", true},
                          {"signals", "[signals.\"NAME\"] tables", "{}"},
                          {"monitors", "[monitors.NAME] tables", "{}"},
                          {"extends", "another job file, which this one overrides key by key"}});
  return keys;
}

const Keys& job_keys() {
  static const Keys keys(
      "[job]", {{"stop", "the simulated time to run, such as \"5s\"", "", true},
                {"resolution", "the length of every signal's IEs"},
                {"tick", "the unit in which time is counted", "\"1ps\""},
                {"record", "the signals that go into the trace"},
                {"realtime", "the simulated seconds in each second of the wall clock", "false"},
                {"clock", "the master clock of a paced run", "\"monotonic\""},
                {"start", "what that clock reads at t = 0"},
                {"wall_limit", "the wall-clock time after which the run stops, keeping its trace"},
                {"operator_tuples", "an earlier trace, whose operator's tuples this run repeats"}});
  return keys;
}

const Keys& signal_keys() {
  static const Keys keys(
      "a [signals] table",
      {{"resolution", "the length of the signal's IEs: a duration, a schedule or a command"},
       {"sampling", "what an IE holds"}});
  return keys;
}

const Keys& realtime_keys() {
  static const Keys keys("a simulator's realtime table",
                         {{"class", "\"none\", \"soft\" or \"hard\"", "\"soft\""},
                          {"period", "the simulated time between its releases"},
                          {"priority", "the higher goes first where releases coincide", "0"},
                          {"on_miss", "\"ignore\", \"warn\", \"ask\" or \"stop\"", "\"warn\""},
                          {"core", "the core to pin a hard simulator to"}});
  return keys;
}

const Keys& command_keys() {
  static const Keys keys("a commanded resolution",
                         {{"from", "the signal that gives it, in seconds", "", true},
                          {"delay", "how much later a command takes effect", "0"}});
  return keys;
}

const Keys& input_keys() {
  static const Keys keys(
      "an input", {{"from", "the signal to read, as \"motor.speed\"", "", true},
                   {"element", "the one element to read of an array, counted from 0"},
                   {"kind", "\"message\" for every IE, or \"property\" for those at its own steps",
                    "\"message\""},
                   {"gain", "multiplies the signal", "1"},
                   {"offset", "is added after the gain", "0"},
                   {"delay", "shifts the signal later in time", "0"},
                   {"initial", "the input before its first IE", "0"}});
  return keys;
}

Keys simulator_keys(const ModelType& type) {
  std::vector<Option> options = type.options;
  options.insert(options.end(),
                 {{"model", "the kind of simulator", "", true},
                  {"inputs", "what drives each input", "{}"},
                  {"count", "the number of copies"},
                  {"realtime", "its class, period, priority, on_miss and core in a paced run"}});
  return {fmt::format("the model \"{}\"", type.name), std::move(options)};
}

}  // namespace kpnsim
