// A tank that drains in proportion to its level: area * d(level)/dt = inflow - drain * level.
#include <cmath>
#include <kpnsim/plugin.hpp>

namespace {

using namespace kpnsim;

double positive(const Setting& setting) {
  if (setting.number() > 0) return setting.number();
  throw InputError(setting.place(), setting.key() + " is not positive", "give a value above zero");
}

class Tank final : public Model {
 public:
  explicit Tank(Setup& setup)
      : timebase_(setup.timebase()),
        area_(positive(setup.option("area"))),
        drain_(positive(setup.option("drain"))),
        inflow_(setup.input("inflow")) {
    setup.output("level");
  }

  double output(std::size_t /*index*/, Instant /*now*/, const Inputs& /*inputs*/) override {
    return level_;
  }

  void advance(Instant from, Instant to, const Inputs& inputs) override {
    const double settled = inputs[inflow_] / drain_;
    level_ =
        settled + (level_ - settled) * std::exp(-timebase_.seconds(to - from) * drain_ / area_);
  }

 private:
  Timebase timebase_;
  double area_;
  double drain_;
  std::size_t inflow_;
  double level_ = 0;
};

ModelType tank_type() {
  return {
      .name = "tank",
      .summary = "a tank that starts empty",
      .options = {{.name = "area", .help = "the cross-section, in m^2", .required = true},
                  {.name = "drain", .help = "the outflow per level, in m^2/s", .fallback = "1"}},
      .inputs = "inflow (m^3/s)",
      .outputs = "level (m)",
      .create = [](Setup& setup) { return std::make_unique<Tank>(setup); }};
}

}  // namespace

KPNSIM_PLUGIN(tank_type())
