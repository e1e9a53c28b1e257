// Stores, snapshots and the registry of formats. lib/storage/store.ts and lib/query/formats.ts
// declare these.

#include "binding/storage.h"

#include "binding/remote_store.h"
#include "dataset/shard_snapshots.h"
#include "formats/csv/csv.h"
#include "formats/registry.h"
#include "io/counting_store.h"

namespace nested_arrow {
namespace {

Napi::Value TextsToJs(Napi::Env env, const std::vector<std::string_view>& texts) {
  return ToJs(env, std::vector<std::string>(texts.begin(), texts.end()));
}

Napi::Object DescribeFormats(Napi::Env env) {
  auto formats = Napi::Object::New(env), wrappers = Napi::Object::New(env);
  for (const FormatInfo& format : AllFormats()) {
    auto facts = Napi::Object::New(env), pushdown = Napi::Object::New(env);
    pushdown.Set("fields", format.pushdown.fields);
    pushdown.Set("rows", format.pushdown.rows);
    pushdown.Set("count", format.pushdown.count);
    facts.Set("extensions", TextsToJs(env, format.extensions));
    facts.Set("compressions", TextsToJs(env, format.compressions));
    facts.Set("text", format.is_text);
    facts.Set("writable", format.is_writable());
    facts.Set("pushdown", pushdown);
    formats.Set(std::string(format.name), facts);
  }
  for (const auto& [extension, compression] : kWrappers)
    wrappers.Set(std::string(extension), std::string(compression));
  auto all = Napi::Object::New(env);
  all.Set("formats", formats);
  all.Set("wrappers", wrappers);
  return all;
}

StorePtr Counting(const StorePtr& inner, const std::string& seeming) {
  using enum CountingStore::Seeming;
  return std::make_shared<CountingStore>(inner, seeming == "remote" ? kRemote
                                                : seeming == "cold" ? kCold
                                                                    : kLocal);
}

std::vector<Napi::Object> TakeReads(Napi::Env env, const StorePtr& store) {
  std::vector<Napi::Object> objects;
  for (const auto& read : dynamic_cast<CountingStore&>(*store).TakeReads()) {
    Napi::Object& object = objects.emplace_back(Napi::Object::New(env));
    object.Set("path", read.path);
    object.Set("start", read.range.begin);
    object.Set("end", read.range.end);
    object.Set("blocksCompute", read.blocks_compute);
  }
  return objects;
}

RunInputPtr MakeRunInput(std::optional<std::string> json) {
  return std::make_shared<RunInput>(json ? Check(SnapshotFromJson(*json)) : nullptr);
}

Napi::Promise SnapshotFolder(Napi::Env env, Napi::Object folder) {
  return RunAsync(env, [files = FileSetOf(folder)] {
    return files->GetSnapshot({}, nullptr).Map([&](const SnapshotPtr&) { return files->input; });
  });
}

// The whole snapshot, and then that of each shard.
Napi::Promise SnapshotTexts(Napi::Env env, const RunInputPtr& input, int64_t shards,
                            bool is_given_as_csv) {
  return RunAsync(env, [=]() -> Result<std::vector<std::string>> {
    const SnapshotPtr snapshot = input->snapshot();
    if (!snapshot) return std::vector<std::string>();
    for (size_t i = 0; i < snapshot->files.size() && shards > 0; ++i) {
      if (input->is_needed.empty() || input->is_needed[i])
        ARROW_RETURN_NOT_OK(snapshot->files[i].CheckMayOpen());
    }
    std::vector<std::string> texts{SnapshotToJson(*snapshot)};
    // What one file of CSV leaves in doubt, the others may settle.
    const bool is_csv =
        is_given_as_csv || std::ranges::any_of(snapshot->files, IsNamedAsCsv, &ScanFile::path);
    for (const Snapshot& shard : CutIntoShards(*snapshot, input->is_needed, shards, is_csv))
      texts.push_back(SnapshotToJson(shard));
    return texts;
  });
}

}  // namespace

StorePtr StoreOf(Napi::Object place) {
  return Property(place, "store", FileStore(Property(place, "memoryMap", false)));
}

std::shared_ptr<FileSet> FileSetOf(Napi::Object source) {
  return std::make_shared<FileSet>(StoreOf(source),
                                   Property<std::vector<std::string>>(source, "paths"),
                                   Property<RunInputPtr>(source, "runInput", nullptr));
}

void DefineStorage(Exports& exports) {
  exports.Define("describeFormats", DescribeFormats);
  exports.Define("fileStore", FileStore);
  exports.Define("remoteStore", [](Napi::Value serve, std::optional<StorePtr> local,
                                   std::optional<RunContextPtr> run) {
    return RemoteStore(Callback(serve), local.value_or(nullptr),
                       run.value_or(std::make_shared<RunContext>()));
  });
  exports.Define("countingStore", Counting);
  exports.Define("takeReads", TakeReads);
  exports.Define("makeRunInput", MakeRunInput);
  exports.Define("twinRunInput", [](const RunInputPtr& input) { return input->Twin(); });
  exports.Define("isWholeSnapshot", [](const RunInputPtr& input) {
    const SnapshotPtr snapshot = input->snapshot();
    return snapshot && snapshot->skipped.empty();
  });
  exports.Define("namesFiles", [](const RunInputPtr& input) {
    const SnapshotPtr snapshot = input->snapshot();
    return snapshot && !std::ranges::all_of(snapshot->files, &ScanFile::was_found);
  });
  exports.Define("snapshotFolder", SnapshotFolder);
  exports.Define("snapshotTexts", SnapshotTexts);
}

}  // namespace nested_arrow
