// Each fuzzer gives one input to a parser, and aborts if the parser breaks a promise. An exception
// that a parser does not document is let through, which aborts as well. See docs/testing.md.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace kpnsim::fuzz {

void durations(std::string_view input);
void simtalk_runtime(std::string_view input);
void simtalk_connector(std::string_view input);
void gdb(std::string_view input);
void s19(std::string_view input);
void csv(std::string_view input);
void decks(std::string_view input);

inline void require(bool kept, const char* promise) {
  if (kept) return;
  std::fprintf(stderr, "Broken promise: %s\n", promise);
  std::abort();
}

/// Takes the text up to a separator, or else all of it, and drops that separator.
inline std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view part = text.substr(0, text.find(separator));
  text.remove_prefix(part.size() < text.size() ? part.size() + 1 : part.size());
  return part;
}

}  // namespace kpnsim::fuzz
