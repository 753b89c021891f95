// Everything a model needs, and all of kpnsim that it sees. See docs/writing-models.md.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace kpnsim {

/// A length of simulated time.
struct Duration {
  std::int64_t ticks = 0;
  friend constexpr auto operator<=>(Duration, Duration) = default;
};

/// A point in simulated time, counted from the start of the run.
struct Instant {
  std::int64_t ticks = 0;

  /// Later than any run's stop.
  static constexpr Instant never() { return {std::numeric_limits<std::int64_t>::max()}; }

  friend constexpr auto operator<=>(Instant, Instant) = default;
  friend constexpr Duration operator-(Instant a, Instant b) { return {a.ticks - b.ticks}; }
  /// Saturates at never().
  friend constexpr Instant operator+(Instant a, Duration b) {
    return b.ticks > 0 && a.ticks > never().ticks - b.ticks ? never() : Instant{a.ticks + b.ticks};
  }
};

/// One tick lasts exactly numerator / denominator seconds.
struct Timebase {
  std::int64_t numerator = 1;
  std::int64_t denominator = 1'000'000'000'000;

  constexpr double seconds(Duration d) const {
    return static_cast<double>(d.ticks) * static_cast<double>(numerator) /
           static_cast<double>(denominator);
  }
  constexpr double seconds(Instant t) const { return seconds(t - Instant{}); }
};

/// A user's file. It stays valid for the life of the model that read it.
struct File {
  std::filesystem::path path;
  std::string content;
};

/// Where in a file something stands. Lines and columns count from 1; 0 means "all of it".
struct Place {
  const File* file = nullptr;
  std::size_t line = 0;
  std::size_t column = 0;
  std::size_t length = 0;
};

/// The user's input is at fault. The message quotes the line and marks the place.
class InputError : public std::runtime_error {
 public:
  InputError(const Place& place, std::string_view cause, std::string_view remedy);
};

/// A remedy for an unknown name: the nearest valid name, or else a list of them.
std::string suggest(std::string_view name, const std::vector<std::string>& valid);

/// A value in the job file. Each accessor throws InputError if the value is of another type.
class Setting {
 public:
  using List = std::vector<std::reference_wrapper<const Setting>>;

  virtual ~Setting() = default;

  virtual const std::string& key() const = 0;
  virtual Place key_place() const = 0;
  virtual Place place() const = 0;

  virtual bool is_text() const = 0;
  virtual bool is_table() const = 0;
  virtual bool is_array() const = 0;

  virtual bool flag() const = 0;
  virtual std::int64_t integer() const = 0;
  /// Always finite.
  virtual double number() const = 0;
  /// A number, or text with an SI prefix and this unit, such as "8 MHz" for "Hz".
  virtual double quantity(std::string_view unit) const = 0;
  /// Never negative.
  virtual Duration duration(const Timebase& timebase) const = 0;
  virtual const std::string& text() const = 0;
  /// The index of the text among the choices.
  virtual std::size_t choice(const std::vector<std::string>& choices) const = 0;
  /// The elements of an array.
  virtual List items() const = 0;
  /// The entries of a table, in the order of the file.
  virtual List entries() const = 0;
};

/// What an IE says of its interval. See docs/resolution.md.
enum class Sampling { hold, linear, mean, edge };

/// What the runtime may assume of an output.
struct OutputForm {
  enum class Shape {
    any,
    /// It never jumps, and never rests.
    smooth,
    /// It changes only between advances, or as told to Run::report_change().
    piecewise_constant,
  };
  Shape shape = Shape::any;
  /// Above 0 for an array. Its elements take this many indices in a row.
  std::size_t width = 0;
  /// Its sampling, unless the job names one.
  Sampling sampling = Sampling::hold;
  /// Model::resolution() gives the length of each IE, unless the job names a resolution for it.
  bool chooses_resolution = false;
  /// It becomes a signal only if the job subscribes to it or names it in full.
  bool optional = false;
};

struct Option;

/// What a model is given while the job is checked: its keys and files. It declares its ports here.
class Setup {
 public:
  virtual ~Setup() = default;

  virtual Timebase timebase() const = 0;
  /// The simulator's table in the job.
  virtual Place place() const = 0;

  /// A declared option that is required or has a default.
  virtual const Setting& option(std::string_view name) const = 0;
  /// A declared option, or null if it is absent and has no default.
  virtual const Setting* find(std::string_view name) const = 0;

  /// Checks a table within the simulator's against options of its own, and returns a Setup that
  /// reads them. `owner` completes "... has no key".
  virtual std::unique_ptr<Setup> nested(const Setting& table, std::string owner,
                                        std::vector<Option> options) = 0;

  /// The file that a setting names, relative to the job file.
  virtual std::filesystem::path path(const Setting& setting) const = 0;
  /// A file's bytes; `named_at` is blamed if it cannot be read. Models read files through Setup
  /// alone: root reads each once, hashes it for the trace and sends it to the other ranks.
  virtual const File& read_bytes(const std::filesystem::path& path, const Place& named_at) = 0;
  /// The same, decoded to UTF-8 with "\n" line ends and no byte-order mark.
  virtual const File& read_text(const std::filesystem::path& path, const Place& named_at) = 0;

  /// The entries of the simulator's `inputs` table, for models whose inputs the job names.
  virtual Setting::List wired_inputs() const = 0;
  /// Declares an input and returns its index, counted from 0. Without a default it must be wired.
  virtual std::size_t input(std::string name, std::optional<double> unwired = std::nullopt) = 0;
  /// Declares an array input, whose elements take `width` indices in a row, and returns the first.
  /// `unwired` has a default for each element, or is empty.
  virtual std::size_t array_input(std::string name, std::size_t width,
                                  std::vector<double> unwired = {}) = 0;
  /// Declares an output and returns its index, counted from 0. `feedthrough` lists the inputs
  /// whose present values it depends on; any element stands for its whole array.
  virtual std::size_t output(std::string name, std::vector<std::size_t> feedthrough = {},
                             const OutputForm& form = {}) = 0;
  /// Makes a scalar output command the resolution of the signals that a setting names, which may
  /// hold * wildcards. The output's value is seconds, or 0 to leave the resolution to the job.
  virtual void commands_resolution(std::size_t output, const Setting& signals) = 0;
  /// Asks that Model::start() be given the inputs at t = 0.
  virtual void needs_inputs_to_start() = 0;
};

/// The run, as one simulator sees it. It outlives the model.
class Run {
 public:
  virtual ~Run() = default;

  virtual const std::string& name() const = 0;
  virtual Instant stop() const = 0;
  /// The shortest resolution that the job fixes for a signal that this simulator reads or
  /// publishes. Signals under a monitor count with its `max`.
  virtual Duration finest_resolution() const = 0;
  /// Whether an output is a signal of this job; see OutputForm::optional.
  virtual bool publishes(std::size_t output) const = 0;
  /// How an output is sampled; `hold` if it is no signal.
  virtual Sampling sampling(std::size_t output) const = 0;
  /// Where the trace goes, and so the model's own logs.
  virtual const std::filesystem::path& output_folder() const = 0;

  /// From within Model::advance(), in the order of time: an output takes a value at an instant.
  /// This places the ends of `edge` IEs, gives `mean` its pieces, and shows what `hold` would miss.
  virtual void report_change(std::size_t output, Instant at, double value) = 0;
  /// From within Model::advance(), which should then return: the whole run is complete at an
  /// instant of that advance. The outputs are read once more, at that instant.
  virtual void end_run(Instant at, std::string_view reason) = 0;

  /// Shows a warning on the user's terminal, under the simulator's name.
  virtual void warn(std::string_view text) = 0;
  /// Shows text on the user's terminal, as it is.
  virtual void print(std::string_view text) = 0;
  /// Waits for a line from the user's terminal; nothing at the end of input. May throw as poll().
  virtual std::optional<std::string> read_line() = 0;
  /// Call every few milliseconds during long work or a wait. It keeps this rank's messages and the
  /// trace moving, and throws if the run is being stopped: let that exception pass.
  virtual void poll() = 0;
  /// Notes in the trace the version of a library that the results depend on.
  virtual void note_version(std::string_view library, std::string_view version) = 0;
};

/// The values of a simulator's inputs at one instant, by index, with gain and offset applied.
class Inputs {
 public:
  Inputs(const double* values, std::size_t size, const double* slopes = nullptr)
      : values_(values), slopes_(slopes), size_(size) {}
  double operator[](std::size_t input) const { return values_[input]; }
  /// Whether any input comes from a `linear` signal. It is the same throughout a run.
  bool sloped() const { return slopes_ != nullptr; }
  /// Per second; 0 unless the input comes from a `linear` signal.
  double slope(std::size_t input) const { return sloped() ? slopes_[input] : 0; }
  std::size_t size() const { return size_; }

 private:
  const double* values_;
  const double* slopes_;
  std::size_t size_;
};

/// A jump or a corner in a stimulus.
struct Switch {
  Instant at = Instant::never();
  /// How far the stimulus moves; it is compared only with the same model's other switches.
  double size = 0;
};

/// One simulator. Its results may depend on its keys, its files and the calls below, and on nothing
/// else. Throwing a std::exception ends the run with that message.
class Model {
 public:
  virtual ~Model() = default;

  /// Costly set-up, on the simulator's own rank and in `kpnsim check`. The job can still be
  /// refused, so this leaves nothing behind: no file, no socket.
  virtual void load(Run& /*run*/) {}
  /// The run has begun. Wired inputs are valid only after Setup::needs_inputs_to_start().
  virtual void start(const Inputs& /*inputs*/) {}
  /// An output's value at `now`, the end of the last advance. Only the inputs in its feedthrough
  /// list are sure to be current.
  virtual double output(std::size_t index, Instant now, const Inputs& inputs) = 0;
  /// Simulates [from, to). The inputs are those at `from`, and follow their slopes from there.
  virtual void advance(Instant from, Instant to, const Inputs& inputs) = 0;
  /// The run has reached its stop. Not called after a failure.
  virtual void finish() {}

  /// For `linear`: an output's slope per second, asked just after output(). With nothing, the
  /// runtime takes the slope between the last two values.
  virtual std::optional<double> slope(std::size_t /*index*/, Instant /*now*/,
                                      const Inputs& /*inputs*/) {
    return std::nullopt;
  }
  /// For `mean`: an output's average over the last advance. With nothing, the runtime works it out
  /// from the reported changes if the output is piecewise constant, and else from both ends.
  virtual std::optional<double> mean(std::size_t /*index*/) { return std::nullopt; }
  /// See OutputForm::chooses_resolution: the length of the IE that starts at `now`, asked just
  /// before output(). Zero leaves it to the job.
  virtual Duration resolution(std::size_t /*index*/, Instant /*now*/) { return {}; }
  /// The first switch after an instant that follows from the model's keys and files alone. Monitors
  /// ask a copy that is never loaded, and `edge` outputs are read at each switch.
  virtual Switch next_switch(Instant /*after*/) const { return {}; }
};

/// A key of a simulator's table. Checking and `kpnsim models` both come from this declaration.
struct Option {
  std::string name;
  std::string help;
  /// The default, written as TOML; empty if there is none.
  std::string fallback = {};
  bool required = false;
};

/// What `model = "<name>"` stands for.
struct ModelType {
  std::string name;
  std::string summary;
  std::vector<Option> options;
  /// The ports, in words.
  std::string inputs;
  std::string outputs;
  /// Checks the keys and declares the ports. Every rank calls it for every simulator, so it is
  /// cheap; the Setup and its Settings are gone afterwards, while Files and Places stay valid.
  std::function<std::unique_ptr<Model>(Setup&)> create;
};

}  // namespace kpnsim
