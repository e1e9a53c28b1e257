#include "folder/table_log.h"

#include <simdjson.h>

#include <filesystem>
#include <sstream>

namespace nested_arrow {
namespace {

namespace fs = std::filesystem;

// Anyone may call a folder "metadata", so its files decide: v3.metadata.json, or
// 00003-ID.metadata.json.
Result<bool> IsIcebergLog(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto entries, folder.List());
  return std::ranges::any_of(entries, [](const Entry& entry) {
    const std::string& name = entry.name;
    const bool is_numbered = std::isdigit(name[name.starts_with('v')] & 0xFF);
    return name == "version-hint.text" || (is_numbered && name.find(".metadata.json") != name.npos);
  });
}

// Batch N is listed in the file N, a JSON object to a line. N.compact stands for all up to N.
Result<std::set<std::string>> CommittedBySpark(const Place& log) {
  std::vector<std::string> batches;
  ARROW_ASSIGN_OR_RAISE(const auto entries, log.List());
  for (const Entry& entry : entries) {
    const std::string& name = entry.name;
    if (!std::isdigit(name[0] & 0xFF)) continue;
    if (name.ends_with(".compact")) batches.clear();
    batches.push_back(name);
  }
  std::set<std::string> committed;
  simdjson::dom::parser parser;
  for (const auto& batch : batches) {
    ARROW_ASSIGN_OR_RAISE(const auto bytes, (log / batch).Open());
    ARROW_ASSIGN_OR_RAISE(const std::string text, ReadText(*bytes));
    std::istringstream lines(text);
    std::string line;
    std::getline(lines, line);  // The version.
    while (std::getline(lines >> std::ws, line)) {
      const auto entry = parser.parse(line);
      std::string_view path, action;
      if (entry["path"].get(path))
        return Status::Invalid("Spark's log ", (log / batch).path, " is damaged");
      std::string name = fs::path(path).filename();
      if (entry["action"].get(action) || action != "delete") {
        committed.insert(std::move(name));
      } else {
        committed.erase(name);
      }
    }
  }
  return committed;
}

// `entered` is the entry of `folder` that leads to the data in question, if not all of it is.
Result<std::optional<LoggedTable>> Recognize(const Place& folder, std::string_view entered,
                                             const std::function<bool(std::string_view)>& has) {
  if (has(kDeltaLog))
    return LoggedTable{.kind = "a Delta Lake table", .folder = folder.path, .is_delta = true};
  if (has(".hoodie")) return LoggedTable{"a Hudi table", folder.path};
  if ((entered.empty() || entered == "data") && has("metadata")) {
    ARROW_ASSIGN_OR_RAISE(const bool is_iceberg, IsIcebergLog(folder / "metadata"));
    if (is_iceberg) return LoggedTable{"an Iceberg table", folder.path};
  }
  if (has("_spark_metadata")) {
    ARROW_ASSIGN_OR_RAISE(auto committed, CommittedBySpark(folder / "_spark_metadata"));
    return LoggedTable{"the output of a Spark stream", folder.path, std::move(committed)};
  }
  return std::nullopt;
}

}  // namespace

bool HasFolder(const std::vector<Entry>& entries, std::string_view name) {
  return std::ranges::any_of(
      entries, [&](const Entry& entry) { return entry.is_folder() && entry.name == name; });
}

Result<std::optional<LoggedTable>> LoggedTableAt(const Place& folder,
                                                 const std::vector<Entry>& entries) {
  return Recognize(folder, "", [&](std::string_view log) { return HasFolder(entries, log); });
}

Result<std::optional<LoggedTable>> LoggedTableAbove(const Place& folder) {
  Place above = folder;
  while (above.path.ends_with('/')) above.path.pop_back();
  for (size_t slash; (slash = above.path.rfind('/')) != std::string::npos;) {
    const std::string name = above.path.substr(slash + 1);
    const bool is_partition = name.find('=') != name.npos;
    // No table keeps data under a hidden name, which is also where its log is.
    if (name.empty() || name[0] == '.' || (name[0] == '_' && !is_partition)) break;
    if (!folder.is_local() && !is_partition && name != "data") break;
    above.path.resize(slash);
    if (above.path.ends_with('/')) break;  // The name was that of a URL's host.
    Status failure;
    const auto has = [&](std::string_view log) {
      const auto entry = (above / log).Examine();
      if (!HasErrno(entry.status(), {ENOENT, ENOTDIR})) failure &= entry.status();
      return entry.ok() && entry->is_folder();
    };
    ARROW_ASSIGN_OR_RAISE(auto table, Recognize(above, name, has));
    if (table || HasErrno(failure, {EACCES})) return table;
    ARROW_RETURN_NOT_OK(failure);
  }
  return std::nullopt;
}

}  // namespace nested_arrow
