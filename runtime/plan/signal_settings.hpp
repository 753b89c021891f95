// What the job says of each signal: its sampling, its resolution and whether it is recorded.
#pragma once

#include "runtime/plan/wiring.hpp"

namespace kpnsim {

class SignalSettings {
 public:
  /// Makes a signal of each optional output that is named in full, so that wildcards see it.
  SignalSettings(Plan& plan, Wiring& wiring, const std::vector<Ports>& ports, const Node& job,
                 const Node& tables);

  /// Applies `job.record`, the [signals] tables and the models' own commands.
  void apply();
  /// Gives the job's resolution to the signals that need it, once monitors have taken theirs.
  void complete();

 private:
  void claim(const std::string& name, const Place& place);
  void choose_recorded(const Node& patterns);
  void set_sampling(SignalPlan& signal, const Node& sampling);
  void set_resolution(std::size_t signal, const Node& resolution);
  void add_command(std::size_t signal, PortRef output, Duration delay, const Place& place);

  Plan& plan_;
  Wiring& wiring_;
  const std::vector<Ports>& ports_;
  const Node& job_;
  const Node& tables_;
  /// By signal, the table that gives its resolution; null if none does.
  std::vector<const Node*> resolution_tables_;
};

/// Makes a signal of seconds command another's resolution.
void connect_command(Plan& plan, std::size_t commanded, std::size_t command, Duration delay,
                     const Place& place);

}  // namespace kpnsim
