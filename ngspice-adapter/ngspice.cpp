#include "ngspice-adapter/ngspice.hpp"

#include <algorithm>

#include "ngspice-adapter/stimuli.hpp"
#include "ngspice-adapter/transient.hpp"

namespace kpnsim {
namespace {

using namespace ngspice;

Deck read_deck(Setup& setup) {
  const Setting& netlist = setup.option("netlist");
  const File& file = setup.read_text(setup.path(netlist), netlist.place());
  const auto dialect = static_cast<Dialect>(setup.option("dialect").choice(dialect_names()));
  return {file, read_cards(setup, file, dialect)};
}

class Circuit final : public Model {
 public:
  explicit Circuit(Setup& setup) : timebase_(setup.timebase()), deck_(read_deck(setup)) {
    for (const Setting& input : setup.wired_inputs()) {
      sources_.push_back(deck_.drive(input));
      setup.input(input.key());
    }
    // An output is solved with the inputs that held until then, so none has feedthrough.
    for (const Setting& output : setup.option("outputs").entries()) {
      probes_.emplace_back(output);
      setup.output(output.key());
    }
    setup.needs_inputs_to_start();
    stimuli_ = Stimuli(deck_.cards(), timebase_);
  }

  void load(Run& run) override {
    for (const std::string& warning : deck_.warnings()) run.warn(warning);
    if (std::ranges::any_of(probes_, [](const Probe& probe) { return !probe.save().empty(); })) {
      Transient(deck_, sources_, {}, timebase_, run).check_parameters(probes_);
    }
    transient_.emplace(deck_, sources_, std::move(probes_), timebase_, run);
  }
  void start(const Inputs& inputs) override { transient_->start(inputs); }
  double output(std::size_t index, Instant /*now*/, const Inputs& /*inputs*/) override {
    return transient_->outputs()[index].value();
  }
  std::optional<double> slope(std::size_t index, Instant /*now*/,
                              const Inputs& /*inputs*/) override {
    return transient_->outputs()[index].slope();
  }
  std::optional<double> mean(std::size_t index) override {
    return transient_->outputs()[index].mean();
  }
  Switch next_switch(Instant after) const override { return stimuli_.next_switch(after); }
  void advance(Instant from, Instant to, const Inputs& inputs) override {
    transient_->advance(from, to, inputs);
  }

 private:
  Timebase timebase_;
  Deck deck_;
  Stimuli stimuli_;
  std::vector<std::string> sources_;
  std::vector<Probe> probes_;
  std::optional<Transient> transient_;
};

}  // namespace

ModelType ngspice_type() {
  return {"ngspice",
          "a SPICE deck, in a transient analysis by ngspice",
          {{"netlist", "the deck: an ordinary one, with a title on its first line", "", true},
           {"outputs", "what to publish, as { out = \"v(out)\", current = \"i(Vsense)\" }", "{}"},
           {"dialect", "\"ngspice\", \"ltspice\", \"pspice\" or \"hspice\"", "\"ngspice\""}},
          "any V or I source at the deck's top level; the others keep the deck's values",
          "those named in outputs: v(node), v(node, node), i(element) or @element[parameter]",
          [](Setup& setup) { return std::make_unique<Circuit>(setup); }};
}

}  // namespace kpnsim
