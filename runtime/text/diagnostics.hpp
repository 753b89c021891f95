// The wording of errors and warnings about a user's input.
#pragma once

#include <string>
#include <string_view>

#include "kpnsim/model.hpp"

namespace kpnsim {

/// "file:line:column: cause", the line with the place marked, and the remedy.
std::string diagnostic(const Place& place, std::string_view cause, std::string_view remedy);

/// The valid name that a slip of the fingers could have turned into `name`, or null.
const std::string* nearest(std::string_view name, const std::vector<std::string>& valid);

/// In a catch block: the exception in words, whatever a plugin has thrown.
std::string what_was_thrown();

}  // namespace kpnsim
