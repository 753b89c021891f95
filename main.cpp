// The one place where the runtime and the models meet.
#include "models/builtin.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/external/external.hpp"

int main(int argc, char** argv) {
  auto models = kpnsim::builtin_models();
  models.push_back(kpnsim::external_type());
  return kpnsim::run_program(argc, argv, models);
}
