// Stores and the registry of formats. lib/storage/store.ts and lib/query/formats.ts declare these.

#include "binding/storage.h"

#include "binding/remote_store.h"
#include "formats/registry.h"
#include "io/counting_store.h"

namespace nested_arrow {
namespace {

using StagedPtr = std::shared_ptr<StagedOutput>;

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
    facts.Set("readable", format.open != nullptr);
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

Napi::Value EntryToJs(Napi::Env env, const Entry& entry) {
  auto object = Napi::Object::New(env);
  object.Set("name", entry.name);
  object.Set("kind", entry.is_file() ? "file" : entry.is_folder() ? "folder" : "other");
  object.Set("size", entry.size);
  object.Set("version", entry.version);
  object.Set("isLink", entry.is_link);
  return object;
}

Napi::Promise Entries(Napi::Env env, std::function<Result<std::vector<Entry>>()> find) {
  const auto work = [find]() -> Result<Channel::Delivery> {
    ARROW_ASSIGN_OR_RAISE(auto entries, find());
    return Channel::Delivery([entries = std::move(entries)](Napi::Env env) {
      std::vector<Napi::Value> objects;
      for (const Entry& entry : entries) objects.push_back(EntryToJs(env, entry));
      return ToJs(env, std::move(objects));
    });
  };
  return Channel::Of(env)->Run(env, work, nullptr);
}

Napi::Promise Perform(Napi::Env env, std::function<Status()> work) {
  return RunAsync(env, [work]() -> Result<bool> {
    ARROW_RETURN_NOT_OK(work());
    return true;
  });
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

Napi::Promise ReadRange(Napi::Env env, const ByteSourcePtr& source, int64_t start, int64_t end) {
  return RunAsync(env, [=]() -> Result<BufferPtr> {
    ARROW_ASSIGN_OR_RAISE(auto file, source->AsFile(Pool()));
    return file->ReadAt(start, end - start);
  });
}

Napi::Promise StartWrite(Napi::Env env, const StorePtr& store, const std::string& path,
                         Napi::Object given) {
  using enum Output::Kind;
  const auto kind = Property<std::string>(given, "kind");
  const Output output{kind == "file"         ? kFile
                      : kind == "folder"     ? kFolder
                      : kind == "append"     ? kAppend
                      : kind == "partitions" ? kPartitions
                                             : kPart,
                      Property(given, "replace", false),
                      Property<std::string>(given, "partName", "")};
  return RunAsync(env, [=]() -> Result<StagedPtr> { return store->Write(path, output); });
}

Napi::Promise AddFile(Napi::Env env, const StagedPtr& staged, const std::string& name,
                      Napi::Value given) {
  return Perform(env, [=, bytes = Check(CopyBytes(given))]() -> Status {
    ARROW_ASSIGN_OR_RAISE(auto sink, staged->Create(name));
    ARROW_RETURN_NOT_OK(sink->Write(bytes));
    return sink->Close();
  });
}

}  // namespace

StorePtr StoreOf(Napi::Object place) {
  return Property(place, "store", FileStore(Property(place, "memoryMap", false)));
}

void DefineStorage(Exports& exports) {
  exports.Define("describeFormats", DescribeFormats);
  exports.Define("fileStore", FileStore);
  exports.Define("memoryStore", MemoryStore);
  exports.Define("remoteStore", [](Napi::Value serve, std::optional<StorePtr> local) {
    return RemoteStore(Callback(serve), local.value_or(nullptr));
  });
  exports.Define("countingStore", Counting);
  exports.Define("takeReads", TakeReads);
  exports.Define("storeExamine", [](Napi::Env env, const StorePtr& store, const std::string& path) {
    return Entries(env, [=] {
      return store->Examine(path).Map([](Entry entry) { return std::vector{std::move(entry)}; });
    });
  });
  exports.Define("storeList", [](Napi::Env env, const StorePtr& store, const std::string& path) {
    return Entries(env, [=] { return store->List(path); });
  });
  exports.Define("storeOpen", [](Napi::Env env, const StorePtr& store, const std::string& path) {
    return RunAsync(env, [=] { return store->Open(path); });
  });
  exports.Define("storeDelete", [](Napi::Env env, const StorePtr& store, const std::string& path) {
    return Perform(env, [=] { return store->Delete(path); });
  });
  exports.Define("storeWrite", StartWrite);
  exports.Define("byteSourceSize", [](const ByteSourcePtr& source) { return source->size(); });
  exports.Define("byteSourceVersion",
                 [](const ByteSourcePtr& source) { return source->version(); });
  exports.Define("byteSourceRead", ReadRange);
  exports.Define("stagedAdd", AddFile);
  exports.Define("stagedCommit", [](Napi::Env env, const StagedPtr& staged) {
    return Perform(env, [=] { return staged->Commit(); });
  });
}

}  // namespace nested_arrow
