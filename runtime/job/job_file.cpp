#include "runtime/job/job_file.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>

namespace kpnsim {
namespace {

Place place_of(const toml::source_region& region, const File& file) {
  const bool one_line = region.begin.line == region.end.line;
  const bool known = one_line && region.end.column > region.begin.column;
  return {&file, region.begin.line, region.begin.column,
          known ? region.end.column - region.begin.column : 1};
}

Node convert(const toml::node& source, const std::string& name, const Place& name_place) {
  Node node;
  node.name = name;
  node.name_place = name_place;
  node.value_place = place_of(source.source(), *name_place.file);
  if (const auto* table = source.as_table()) {
    for (const auto& [key, child] : *table) {
      node.children.push_back(
          convert(child, std::string(key.str()), place_of(key.source(), *name_place.file)));
    }
    // toml++ sorts by key; users count on the order in which they wrote things.
    std::ranges::stable_sort(node.children, {}, [](const Node& child) {
      return std::pair(child.name_place.line, child.name_place.column);
    });
  } else if (const auto* array = source.as_array()) {
    node.value = Node::Array{};
    for (const auto& child : *array) node.children.push_back(convert(child, name, name_place));
  } else if (const auto* text = source.as_string()) {
    node.value = text->get();
  } else if (const auto* whole = source.as_integer()) {
    node.value = whole->get();
  } else if (const auto* real = source.as_floating_point()) {
    node.value = real->get();
  } else if (const auto* flag = source.as_boolean()) {
    node.value = flag->get();
  } else {
    throw InputError(node.value_place, fmt::format("\"{}\" is a date or a time of day", name),
                     "write a duration like \"90s\"");
  }
  return node;
}

std::string_view toml_remedy(std::string_view cause) {
  const auto mentions = [cause](std::string_view words) {
    return cause.find(words) != std::string_view::npos;
  };
  if (mentions("redefine")) return "give each key and each table once";
  if (mentions("escape") || mentions("unicode scalar")) {
    return "write paths with / or in 'single quotes'";
  }
  if (mentions("inline table")) return "keep a { ... } table on one line, with commas between keys";
  if (mentions("table header")) return "quote a name with brackets, as in [simulators.\"bit[0]\"]";
  return "a job is TOML: text and durations go in straight quotes, as in stop = \"5ms\", and the "
         "decimal mark is a point";
}

std::vector<std::string> split_key(std::string_view key) {
  std::vector<std::string> parts(1);
  char quote = 0;
  for (const char c : key) {
    if (quote != 0 ? c == quote : c == '"' || c == '\'') {
      quote = quote != 0 ? '\0' : c;
    } else if (quote == 0 && c == '.') {
      parts.emplace_back();
    } else if (quote != 0 || c != ' ') {
      parts.back() += c;
    }
  }
  // A signal's name has dots of its own.
  if (parts.size() > 3 && parts.front() == "signals") {
    parts = {parts.front(), fmt::to_string(fmt::join(parts.begin() + 1, parts.end() - 1, ".")),
             parts.back()};
  }
  return parts;
}

void move_to(Node& node, const Place& place) {
  node.name_place = node.value_place = place;
  for (Node& child : node.children) move_to(child, place);
}

}  // namespace

Node parse_toml(const File& file) {
  try {
    return convert(toml::parse(file.content), "", Place{&file});
  } catch (const toml::parse_error& error) {
    std::string cause(error.description());
    if (cause.starts_with("Error")) cause[0] = 'e';
    throw InputError(place_of(error.source(), file), cause, toml_remedy(cause));
  }
}

std::filesystem::path path_beside(const File& job, std::string name) {
  std::ranges::replace(name, '\\', '/');  // jobs written on Windows
  return job.path.parent_path() / name;
}

Node read_job(const File& file, FileStore& files, std::vector<const File*>& bases) {
  constexpr std::size_t most_bases = 16;
  Node top = parse_toml(file);
  const Node* extends = top.find("extends");
  if (extends == nullptr) return top;
  if (bases.size() == most_bases) {
    throw InputError(extends->place(),
                     fmt::format("jobs extend each other more than {} deep", most_bases),
                     "look for a job that extends itself");
  }
  bases.push_back(&files.text(path_beside(file, extends->text()), extends->place()));
  Node base = read_job(*bases.back(), files, bases);
  std::erase_if(top.children, [](const Node& entry) { return entry.name == "extends"; });
  base.merge(top);
  return base;
}

Node parse_override(const std::string& assignment, FileStore& files) {
  const File& file = files.keep("--set", assignment);
  const auto equals = assignment.find('=');
  const auto parts = split_key(std::string_view(assignment).substr(0, equals));
  if (equals == std::string::npos || std::ranges::count(parts, "") > 0) {
    throw InputError({&file, 1, 1, assignment.size()}, "this is not KEY=VALUE",
                     "write it like --set job.resolution=10us");
  }
  const std::string text = assignment.substr(equals + 1);
  const Place key_place{&file, 1, 1, equals};

  Node node;
  try {
    node = convert(toml::parse("value = " + text).at("value"), parts.back(), key_place);
  } catch (const toml::parse_error&) {
    node.name = parts.back();
    node.value = text;
  }
  move_to(node, {&file, 1, equals + 2, text.size()});
  node.name_place = key_place;
  for (std::size_t depth = parts.size(); depth-- > 0;) {
    Node parent;
    parent.name = depth > 0 ? parts[depth - 1] : "";
    parent.name_place = parent.value_place = key_place;
    parent.children.push_back(std::move(node));
    node = std::move(parent);
  }
  return node;
}

}  // namespace kpnsim
