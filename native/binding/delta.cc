#include "binding/delta.h"

#include "binding/destinations.h"
#include "binding/expressions.h"
#include "delta/compact.h"
#include "delta/history.h"
#include "delta/vacuum.h"

namespace nested_arrow {
namespace {

Napi::Promise TableHistory(Napi::Env env, Napi::Object table, const RunContextPtr& run,
                           int64_t most) {
  return RunAsync(env, std::bind_front(delta::History, PlaceOf(table), most, run),
                  [run] { run->Cancel(); });
}

Napi::Promise CompactTable(Napi::Env env, Napi::Object table, const RunContextPtr& run,
                           const std::string& name) {
  const auto work = [place = PlaceOf(table), name, run]() -> Result<std::vector<int64_t>> {
    ARROW_ASSIGN_OR_RAISE(const delta::Compaction done, delta::Compact(place, name, {.run = run}));
    return std::vector{done.version, done.removed, done.added};
  };
  return RunAsync(env, work, [run] { run->Cancel(); });
}

// Gives the path and the size of each file, as a JSON array.
Napi::Promise VacuumTable(Napi::Env env, Napi::Object table, const RunContextPtr& run,
                          std::optional<int64_t> retain_ms, bool is_dry_run) {
  const auto work = [=, place = PlaceOf(table)]() -> Result<std::string> {
    ARROW_ASSIGN_OR_RAISE(const std::vector<Entry> files,
                          delta::Vacuum(place, retain_ms, is_dry_run, run));
    std::vector<RawJson> items;
    for (const Entry& file : files)
      items.push_back(RawJson::Array({RawJson::String(file.name), RawJson::Integer(file.size)}));
    return RawJson::Array(items).text();
  };
  return RunAsync(env, work, [run] { run->Cancel(); });
}

// Fails if it is a table that could not take such rows.
Napi::Promise IsWrittenAsTable(Napi::Env env, Napi::Object target, const SchemaPtr& schema) {
  return RunAsync(env, [destination = DestinationFromJs(target), schema]() -> Result<bool> {
    ARROW_ASSIGN_OR_RAISE(const auto table, destination.open_table(destination, schema));
    return table != nullptr;
  });
}

}  // namespace

delta::TableOptions TableOptionsFromJs(Napi::Object table) {
  using enum delta::TableNeed;
  const auto need = Property<std::string>(table, "need");
  delta::TableOptions options{.need = need == "always"     ? kAlways
                                      : need == "existing" ? kExisting
                                                           : kIfThere,
                              .merges_schema = Property(table, "mergeSchema", false),
                              .shards = Property<std::optional<int64_t>>(table, "shards"),
                              .shard = Property<std::optional<int64_t>>(table, "shard")};
  if (const auto given = Property<std::optional<Napi::Object>>(table, "transaction"))
    options.transaction = {Property<std::string>(*given, "app"),
                           Property<int64_t>(*given, "version")};
  for (const auto part : Property<std::vector<Napi::Value>>(table, "key", {}))
    options.key.push_back(ExprFromJs(part));
  if (const auto condition = Property<std::optional<Napi::Value>>(table, "deleteWhen"))
    options.delete_when = std::make_shared<Expr>(ExprFromJs(*condition));
  return options;
}

void DefineDelta(Exports& exports) {
  exports.Define("tableHistory", TableHistory);
  exports.Define("compactTable", CompactTable);
  exports.Define("vacuumTable", VacuumTable);
  exports.Define("isWrittenAsTable", IsWrittenAsTable);
}

}  // namespace nested_arrow
