#include "binding/callback.h"
#include "binding/destinations.h"
#include "binding/exports.h"
#include "binding/options.h"
#include "binding/plans.h"
#include "binding/storage.h"
#include "dataset/file_set.h"
#include "dataset/paths_source.h"
#include "exec/cursor.h"
#include "exec/in_memory.h"

namespace nested_arrow {
namespace {

using CursorPtr = std::shared_ptr<Cursor>;
using Opener = std::function<Result<SourcePtr>(const ReadOptions&)>;

InputPtr StreamFromJs(const std::string& name, Napi::Value pull) {
  return StreamInput(name, [callback = Callback(pull)]() -> Result<BufferPtr> {
    BufferPtr piece;
    ARROW_RETURN_NOT_OK(callback.CallAndWait(nullptr, [&](Napi::Value bytes) {
      return bytes.IsNull() ? Status::OK() : CopyBytes(bytes).Value(&piece);
    }));
    return piece;
  });
}

// The handles that `pull` gives are taken over.
Opener TablesFromJs(Napi::Value pull) {
  return [callback = Callback(pull)](const ReadOptions&) {
    return TableSequenceSource([callback]() -> Result<std::optional<Chunks>> {
      std::optional<Chunks> table;
      ARROW_RETURN_NOT_OK(callback.CallAndWait(nullptr, [&](Napi::Value handle) {
        table = FromJs<std::optional<Chunks>>(handle);
        if (table) DisposeHandle(handle);
        return Status::OK();
      }));
      return table;
    });
  };
}

SetOptions SetOptionsFromJs(Napi::Object options) {
  return {.file_column = Property<std::string>(options, "fileColumn", ""),
          .infer_partition_types = Property<std::string>(options, "partitionTypes", "") == "infer"};
}

Opener OpenerFromJs(Napi::Object source, const SetOptions& set) {
  if (source.Has("pullTable")) return TablesFromJs(source.Get("pullTable"));
  if (source.Has("table")) {
    return [table = Property<Chunks>(source, "table")](const ReadOptions&) {
      return TableSource(table);
    };
  }
  if (source.Has("input"))
    return std::bind_front(OpenLoneInput, Property<InputPtr>(source, "input"), set);
  return std::bind_front(OpenFileSet, FileSetOf(source), set);
}

CursorPtr MakeCursor(Napi::Env env, Napi::Object source, Napi::Object options,
                     const std::vector<Napi::Object>& steps) {
  Plan plan{OpenerFromJs(source, SetOptionsFromJs(options)), ReadOptionsFromJs(options)};
  for (const auto step : steps) plan.specs.push_back(StepFromJs(step));
  plan.workspace = WorkspaceFromJs(options);
  plan.push_down = Property(options, "pushdown", true);
  return Channel::Of(env)->DestroyedAside(std::make_shared<Cursor>(std::move(plan)));
}

template <typename Work>
Napi::Promise RunOn(Napi::Env env, const CursorPtr& cursor, Work work) {
  return RunAsync(
      env, [cursor, work] { return std::invoke(work, *cursor); }, [cursor] { cursor->Cancel(); });
}

std::vector<int64_t> RowsAndBytes(const Progress& progress) {
  return {progress.rows, progress.bytes};
}

Napi::Promise Write(Napi::Env env, const CursorPtr& cursor, Napi::Object target) {
  return RunOn(env, cursor, [destination = DestinationFromJs(target)](Cursor& self) {
    return self.WriteTo(destination).Map(RowsAndBytes);
  });
}

}  // namespace

void DefineScans(Exports& exports) {
  exports.Define("bytesInput",
                 [](Napi::Value bytes) { return BytesInput(Check(CopyBytes(bytes))); });
  exports.Define("streamInput", StreamFromJs);
  exports.Define("makeRunContext", [] { return std::make_shared<RunContext>(); });
  exports.Define("cancelRun", [](const RunContextPtr& run) { run->Cancel(); });
  exports.Define("makeCursor", MakeCursor);
  exports.Define("cursorSchema", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, &Cursor::Describe);
  });
  exports.Define("cursorSourceSchema", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, &Cursor::DescribeSource);
  });
  exports.Define("cursorNext", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, &Cursor::Next);
  });
  exports.Define("cursorCollect", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, &Cursor::Collect);
  });
  exports.Define("cursorCount", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, &Cursor::Count);
  });
  exports.Define("cursorExplain", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, &Cursor::Explain);
  });
  exports.Define("cursorWrite", Write);
  exports.Define("cursorProgress",
                 [](const CursorPtr& cursor) { return RowsAndBytes(cursor->progress()); });
  exports.Define("cursorCancel", [](const CursorPtr& cursor) { cursor->Cancel(); });
  exports.Define("cursorClose", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, [](Cursor& self) -> Result<bool> {
      self.Close();
      return true;
    });
  });
}

}  // namespace nested_arrow
