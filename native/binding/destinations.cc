#include "binding/destinations.h"

#include "binding/callback.h"
#include "binding/delta.h"
#include "binding/expressions.h"
#include "binding/options.h"
#include "binding/storage.h"
#include "dataset/folder_output.h"
#include "delta/table_target.h"
#include "folder/leftovers.h"

namespace nested_arrow {
namespace {

std::optional<ShardJob> ShardJobOf(Napi::Object target) {
  const auto part = Property<std::optional<Napi::Object>>(target, "part");
  if (!part) return std::nullopt;
  return ShardJob{
      .index = Property<int64_t>(*part, "index"),
      .count = Property<int64_t>(*part, "count"),
      .extension = Property<std::string>(target, "extension"),
      .is_partitioned = !Property<std::vector<std::string>>(target, "partitionBy", {}).empty(),
      .replace = Property<std::optional<bool>>(target, "replace")};
}

Result<std::vector<SnapshotPtr>> AskForInputs(const Callback& callback, bool in_own_store) {
  std::vector<SnapshotPtr> snapshots;
  const auto read = [&](Napi::Value inputs) {
    for (const auto input : FromJs<std::vector<Napi::Object>>(inputs)) {
      const SnapshotPtr taken = Property<RunInputPtr>(input, "handle")->snapshot();
      if (!taken) continue;
      const auto snapshot = std::make_shared<Snapshot>(*taken);
      snapshot->may_be_unrelated = Property(input, "mayBeUnrelated", false);
      snapshot->may_be_elsewhere = Property(input, "mayBeElsewhere", false);
      snapshots.push_back(snapshot);
    }
    return Status::OK();
  };
  ARROW_RETURN_NOT_OK(
      callback.CallAndWait([=](Napi::Env env) { return ToJs(env, in_own_store); }, read));
  return snapshots;
}

Napi::Promise Perform(Napi::Env env, std::function<Status()> work) {
  return RunAsync(env, [work]() -> Result<bool> {
    ARROW_RETURN_NOT_OK(work());
    return true;
  });
}

Napi::Value PartsToJs(Napi::Env env, const std::vector<Part>& parts) {
  std::vector<Napi::Object> objects;
  for (const Part& part : parts) {
    Napi::Object& object = objects.emplace_back(Napi::Object::New(env));
    object.Set("name", part.path);
    object.Set("index", part.index);
    object.Set("count", part.count);
    object.Set("partitioned", part.is_partitioned);
  }
  return ToJs(env, std::move(objects));
}

Napi::Promise PartsIn(Napi::Env env, Napi::Object target) {
  const auto work = [folder = PlaceOf(target)]() -> Result<Channel::Delivery> {
    ARROW_ASSIGN_OR_RAISE(auto parts,
                          ListParts({std::make_shared<View>(folder.store), folder.path}));
    return Channel::Delivery(
        [parts = std::move(parts)](Napi::Env env) { return PartsToJs(env, parts); });
  };
  return Channel::Of(env)->Run(env, work, nullptr);
}

// Gives whether the folder's Hive columns read as text.
Napi::Promise CheckAddition(Napi::Env env, Napi::Object target, const SchemaPtr& schema) {
  return RunAsync(env, [destination = DestinationFromJs(target), schema]() -> Result<bool> {
    FolderOutput output(destination, schema);
    ARROW_RETURN_NOT_OK(output.CheckFolder());
    return output.has_untyped_partitions();
  });
}

}  // namespace

Place PlaceOf(Napi::Object target) {
  return {StoreOf(target), Property<std::string>(target, "path", "")};
}

Destination DestinationFromJs(Napi::Object target) {
  Destination destination{
      .place = PlaceOf(target),
      .options = WriteOptionsFromJs(target),
      .replace = Property<std::optional<bool>>(target, "replace"),
      .partition_by = Property<std::vector<std::string>>(target, "partitionBy", {}),
      .shard = ShardJobOf(target),
      .extension = Property<std::string>(target, "extension", ""),
      .leaves_receipt = Property(target, "leavesReceipt", false),
      .append_name = Property<std::string>(target, "appendName", ""),
      .pending = Property<std::string>(target, "pending", ""),
      .has_untyped_partitions = Property(target, "hasUntypedPartitions", false)};
  if (const auto adding = Property<std::optional<std::string>>(target, "adding"))
    destination.adding = *adding == "append" ? Adding::kAppend : Adding::kPartitions;
  if (const auto condition = Property<std::optional<Napi::Value>>(target, "replaceWhere"))
    destination.replace_where = std::make_shared<Expr>(ExprFromJs(*condition));
  if (const auto table = Property<std::optional<Napi::Object>>(target, "table"))
    destination.open_table = std::bind_front(delta::OpenTable, TableOptionsFromJs(*table));
  if (const auto inputs = Property<std::optional<Napi::Value>>(target, "inputs"))
    destination.inputs = std::bind_front(AskForInputs, Callback(*inputs));
  if (const auto push = Property<std::optional<Napi::Value>>(target, "push")) {
    destination.push = [callback = Callback(*push)](BufferPtr piece) {
      return callback.CallAndWait([&piece](Napi::Env env) { return ToJs(env, piece); });
    };
  }
  return destination;
}

void DefineDestinations(Exports& exports) {
  exports.Define("reopenShardFolder", [](Napi::Env env, Napi::Object target) {
    return Perform(env, [folder = DestinationFromJs(target)]() -> Status {
      ARROW_ASSIGN_OR_RAISE(const auto inputs, folder.inputs ? folder.inputs(/*in_own_store=*/true)
                                                             : std::vector<SnapshotPtr>());
      ARROW_RETURN_NOT_OK(
          CheckSparesInputs(folder.place, *folder.shard, inputs, /*is_one_shard=*/false));
      return ReopenShardFolder(folder.place, *folder.shard);
    });
  });
  exports.Define("completeShardFolder", [](Napi::Env env, Napi::Object target, int64_t count) {
    return Perform(env, std::bind_front(CompleteShardFolder, PlaceOf(target), count));
  });
  exports.Define("partsIn", PartsIn);
  exports.Define("checkAddition", CheckAddition);
  exports.Define("removeFolder", [](Napi::Env env, Napi::Object target) {
    return Perform(env, std::bind_front(RemoveFolder, PlaceOf(target)));
  });
}

}  // namespace nested_arrow
