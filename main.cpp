// The one place where the runtime and the models meet.
#include "models/builtin.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/external/external.hpp"
#include "runtime/replay/replay.hpp"

int main(int argc, char** argv) {
  std::vector<kpnsim::ModelType> models = kpnsim::builtin_models();
  models.push_back(kpnsim::replay_type());
  models.push_back(kpnsim::external_type());
  return kpnsim::run_program(argc, argv, models);
}
