#include "ngspice-adapter/stimuli.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ngspice-adapter/words.hpp"

namespace kpnsim::ngspice {
Stimuli::Stimuli(const std::vector<Card>& cards, const Timebase& timebase) : timebase_(timebase) {
  for (const Card& card : cards) {
    if (card.text.empty() || std::string_view("vViI").find(card.text[0]) == std::string_view::npos)
      continue;
    std::string text = lower_case(card.text);
    if (text.find_first_of("{'") != std::string::npos) continue;
    std::ranges::replace_if(
        text, [](char c) { return c == '(' || c == ')' || c == ','; }, ' ');
    const auto words = words_of(text);
    // The first three are the name and the nodes.
    for (std::size_t kind = 3; kind < words.size(); ++kind) {
      if (words[kind] != "pulse" && words[kind] != "pwl") continue;
      std::vector<double> numbers;
      for (std::size_t i = kind + 1; i < words.size(); ++i) {
        const auto number = scaled_number(words[i]);
        if (!number) break;
        numbers.push_back(*number);
      }
      words[kind] == "pulse" ? add_pulse(numbers) : add_pwl(numbers);
    }
  }
  std::ranges::stable_sort(single_, {}, &Switch::at);
}

void Stimuli::add_pulse(const std::vector<double>& numbers) {
  enum Field : std::size_t { low, high, delay, rise, fall, width, period, fields };
  std::array<double, fields> given{};
  std::copy_n(numbers.begin(), std::min<std::size_t>(numbers.size(), fields), given.begin());
  const double size = std::abs(given[high] - given[low]);
  const auto add = [&](double first) {
    if (given[period] >= timebase_.seconds(Duration{1})) {
      trains_.push_back({first, given[period], size});
    } else {
      single_.push_back({instant(first), size});
    }
  };
  add(given[delay]);
  if (given[width] > 0) add(given[delay] + given[rise] + given[width]);
}

void Stimuli::add_pwl(const std::vector<double>& numbers) {
  for (std::size_t i = 0; i + 1 < numbers.size(); i += 2) {
    single_.push_back({instant(numbers[i]),
                       i + 3 < numbers.size() ? std::abs(numbers[i + 3] - numbers[i + 1]) : 0});
  }
}

Instant Stimuli::instant(double seconds) const {
  const double ticks = seconds / timebase_.seconds(Duration{1});
  return ticks < 9e18 ? Instant{std::llround(std::max(ticks, 0.0))} : Instant::never();
}

Switch Stimuli::next_switch(Instant after) const {
  const auto single = std::ranges::upper_bound(single_, after, {}, &Switch::at);
  Switch next = single != single_.end() ? *single : Switch{};
  for (const Train& train : trains_) {
    const double passed =
        std::max(std::floor((timebase_.seconds(after) - train.first) / train.period), 0.0);
    // Rounding can leave the count one short.
    for (const double count : {passed, passed + 1, passed + 2}) {
      const Instant at = instant(train.first + count * train.period);
      if (at > after && at < next.at) next = {at, train.size};
    }
  }
  return next;
}

}  // namespace kpnsim::ngspice
