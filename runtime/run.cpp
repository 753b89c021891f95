#include "runtime/run.hpp"

#include "runtime/root/root.hpp"

namespace kpnsim {

Outcome run_plan(Plan& plan, const Placement& placement, Transport& transport,
                 const RunOptions& options) {
  Mail mail(transport);
  Terminal terminal(options.terminal);
  std::optional<Root> root;
  if (mail.rank() == root_rank) root.emplace(plan, placement, mail, terminal, options.trace);
  Worker worker(plan, placement, mail, root ? &*root : nullptr,
                {std::filesystem::absolute(options.trace).parent_path(), options.interrupt,
                 options.window, options.vigil});
  const Outcome outcome = worker.run();
  mail.flush();
  return outcome;
}

}  // namespace kpnsim
