// A queue that allocates only to grow.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace kpnsim {

template <class T>
class Fifo {
 public:
  bool empty() const { return first_ == last_; }

  void push(const T& item) {
    if (last_ - first_ == ring_.size()) grow();
    ring_[last_++ & (ring_.size() - 1)] = item;
  }

  /// For these, the queue must hold enough.
  const T& front() const { return ring_[first_ & (ring_.size() - 1)]; }
  void drop(std::size_t count) { first_ += count; }
  T pop() { return ring_[first_++ & (ring_.size() - 1)]; }

 private:
  void grow() {
    std::vector<T> larger(std::max<std::size_t>(4, 2 * ring_.size()));
    std::size_t count = 0;
    while (!empty()) larger[count++] = pop();
    ring_.swap(larger);
    first_ = 0;
    last_ = count;
  }

  /// Its size is a power of two.
  std::vector<T> ring_;
  std::size_t first_ = 0;
  std::size_t last_ = 0;
};

}  // namespace kpnsim
