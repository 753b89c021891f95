// The members of an ensemble in Kokkos's default execution space. Its headers stay behind this one.
#pragma once

#include "kpnsim/model.hpp"
#include "models/ensemble/linear_system.hpp"

namespace kpnsim::ensemble {

enum class Method {
  /// Cash-Karp under error control, and the exact step where that would take many.
  adaptive,
  /// By the matrix exponential.
  exact,
  /// One Cash-Karp step, whatever its error.
  fixed,
};

struct Stepping {
  Method method = Method::adaptive;
  double relative_tolerance = 0;
  double absolute_tolerance = 0;
};

/// An output's value or slope now, or its average over the last step.
enum class Quantity { value, slope, mean };

/// The kernels are compiled for each. All give the same bits.
enum class InstructionSet { baseline, avx2, avx512 };

/// Those that can run here, the fastest last.
std::vector<InstructionSet> instruction_sets();

/// This does not start Kokkos; the first Kernel of a process does.
std::string kokkos_version();

class Kernel {
 public:
  struct Options {
    std::size_t members = 1;
    /// For each input, the indices that it takes in Inputs: 1, or one for each member.
    std::vector<std::size_t> input_widths;
    Stepping stepping;
    /// Whether Quantity::mean will be asked for.
    bool keeps_means = false;
    InstructionSet instruction_set = instruction_sets().back();
  };
  /// Over the members. The mean is not finite if any member is not.
  struct Summary {
    double mean = 0;
    double min = 0;
    double max = 0;
  };
  struct Excess {
    std::size_t member;
    /// The error, as a multiple of the tolerance.
    double error;
  };

  /// `poll` is called now and then during step().
  static std::unique_ptr<Kernel> make(const LinearSystem& system, const Options& options,
                                      std::function<void()> poll);
  virtual ~Kernel() = default;

  virtual void set_inputs(const Inputs& inputs) = 0;
  /// Advances by `span` seconds, from `elapsed` seconds after the instant of the inputs.
  virtual void step(double elapsed, double span) = 0;
  /// For Method::fixed: the worst member, if the last step was outside the tolerance.
  virtual std::optional<Excess> excess() = 0;
  /// Also gives each member's, unless `values` is null.
  virtual Summary evaluate(std::size_t output, Quantity quantity, Values* values) = 0;
};

}  // namespace kpnsim::ensemble
