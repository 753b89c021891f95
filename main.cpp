// The one place where the runtime and the models meet.
#include "models/builtin.hpp"
#include "models/diagram/block_types.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/external/external.hpp"
#include "runtime/failure/crash.hpp"
#include "runtime/replay/replay.hpp"
#include "splitter/command.hpp"

int main(int argc, char** argv) {
  kpnsim::catch_crashes();
  std::vector<kpnsim::ModelType> models = kpnsim::builtin_models();
  models.push_back(kpnsim::replay_type());
  models.push_back(kpnsim::external_type());
  std::vector<kpnsim::InnerTable> blocks;
  for (const auto& type : kpnsim::diagram::block_types())
    blocks.push_back({"diagram", "A block of type `" + type.name + "`", type.options});
  return kpnsim::run_program(argc, argv, models, blocks, kpnsim::splitter::split_command);
}
