// One instance of a co-simulation FMU, with the same calls for FMI 2 and 3.
#pragma once

#include <span>

#include "models/fmu/log.hpp"
#include "models/fmu/package.hpp"

namespace kpnsim::fmu {

/// A call that fails throws std::runtime_error, with what the FMU logged. Arrays of values have the
/// type's C form, and `count` elements over all the references.
class Instance {
 public:
  using References = std::span<const Reference>;

  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  virtual ~Instance();

  /// Structural parameters are set between these two. Only FMI 3 has any.
  void enter_configuration() { call("EnterConfigurationMode"); }
  void exit_configuration() { call("ExitConfigurationMode"); }
  virtual void enter_initialization(double stop) = 0;
  void exit_initialization() { call("ExitInitializationMode"); }
  void terminate() { call("Terminate"); }

  virtual void get(Type type, References references, void* values, std::size_t count) = 0;
  virtual void set(Type type, References references, const void* values, std::size_t count) = 0;
  /// Of a String or a Binary.
  virtual void set_texts(Type type, Reference reference, const std::vector<std::string>& texts);
  /// `orders` has a 1 for each reference.
  virtual void get_slopes(References references, const std::int32_t* orders, double* slopes,
                          std::size_t count) = 0;
  /// Only for an FMU that interpolates its inputs, which is one of FMI 2.
  virtual void set_slopes(References /*references*/, const std::int32_t* /*orders*/,
                          const double* /*slopes*/) {}

  /// Returns the time reached if the FMU ends the run, and else nothing.
  virtual std::optional<double> step(double time, double length) = 0;

 protected:
  Instance(const Description& description, Library& library, std::string resources, Run& run)
      : description_(description), library_(library), resources_(std::move(resources)), run_(run) {}

  /// Takes what the FMU's Instantiate returned. `Boolean` is the version's own.
  template <class Boolean>
  void adopt(void* handle) {
    own(handle);
    // A log of every call would slow each step, so ask for troubles alone where the FMU allows it.
    const auto categories = trouble_categories(description_.log_categories);
    const auto select = library_.find<Status(void*, Boolean, std::size_t, const char* const*)>(
        full_name("SetDebugLogging"));
    if (categories.empty() || select == nullptr) return;
    select(handle, false, 0, nullptr);
    select(handle, true, categories.size(), categories.data());
    log_.take_lines();
  }

  /// `name` lacks its "fmi2" or "fmi3", here and below.
  template <class Function>
  Function* function(std::string_view name) const {
    return library_.function<Function>(full_name(name));
  }
  /// Looks a function up when it is first needed, as FMUs leave out those that they do not support.
  template <class Function>
  Function* function(Function*& known, std::string_view name, std::string_view suffix = {}) const {
    if (known == nullptr) known = function<Function>(std::string(name).append(suffix));
    return known;
  }

  void check(Status status, std::string_view name, std::string_view suffix = {}) {
    if (status != Status::ok || !log_.empty()) examine(status, name, suffix);
  }
  [[noreturn]] void fail(const std::string& cause);

  const Description& description_;
  Library& library_;
  /// As the FMU is told of them; it may keep the pointer.
  std::string resources_;
  Log log_;
  void* handle_ = nullptr;

 private:
  std::string full_name(std::string_view name) const;
  void own(void* handle);
  void call(std::string_view name) { check(function<Status(void*)>(name)(handle_), name); }
  void examine(Status status, std::string_view name, std::string_view suffix);

  Run& run_;
  void (*free_)(void*) = nullptr;
};

std::unique_ptr<Instance> instantiate_fmi2(const Description& description, Unpacked& fmu, Run& run);
std::unique_ptr<Instance> instantiate_fmi3(const Description& description, Unpacked& fmu, Run& run);

}  // namespace kpnsim::fmu
