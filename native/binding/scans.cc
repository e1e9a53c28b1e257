#include "binding/callback.h"
#include "binding/destinations.h"
#include "binding/exports.h"
#include "binding/plans.h"
#include "exec/cursor.h"
#include "exec/shared_rows.h"
#include "exec/subplan.h"

namespace nested_arrow {
namespace {

using CursorPtr = std::shared_ptr<Cursor>;

InputPtr StreamFromJs(const std::string& name, Napi::Value pull,
                      std::optional<std::string> temp_dir) {
  return StreamInput(name, temp_dir.value_or(""),
                     [callback = Callback(pull)]() -> Result<BufferPtr> {
                       BufferPtr piece;
                       ARROW_RETURN_NOT_OK(callback.CallAndWait(nullptr, [&](Napi::Value bytes) {
                         return bytes.IsNull() ? Status::OK() : CopyBytes(bytes).Value(&piece);
                       }));
                       return piece;
                     });
}

CursorPtr MakeCursor(Napi::Env env, Napi::Object plan) {
  return Channel::Of(env)->DestroyedAside(std::make_shared<Cursor>(PlanFromJs(plan)));
}

std::shared_ptr<SharedRows> ShareRows(Napi::Object given) {
  Plan plan = PlanFromJs(given);
  const RunContextPtr run = plan.options.run;
  return std::make_shared<SharedRows>(MakeSubplan(std::move(plan)), run);
}

template <typename Work>
Napi::Promise RunOn(Napi::Env env, const CursorPtr& cursor, Work work) {
  return RunAsync(
      env, [cursor, work] { return std::invoke(work, *cursor); }, [cursor] { cursor->Cancel(); });
}

std::vector<int64_t> CountsOf(const Progress& progress) {
  if (progress.version) return {progress.rows, progress.bytes, *progress.version};
  return {progress.rows, progress.bytes};
}

Napi::Promise Write(Napi::Env env, const CursorPtr& cursor, Napi::Object target) {
  std::function<Status()> meet_others;
  if (const auto meet = Property<std::optional<Napi::Value>>(target, "meetOthers"))
    meet_others = [callback = Callback(*meet)] { return callback.CallAndWait(nullptr); };
  return RunOn(env, cursor, [destination = DestinationFromJs(target), meet_others](Cursor& self) {
    return self.WriteTo(destination, meet_others).Map(CountsOf);
  });
}

}  // namespace

void DefineScans(Exports& exports) {
  exports.Define("bytesInput",
                 [](Napi::Value bytes) { return BytesInput(Check(CopyBytes(bytes))); });
  exports.Define("streamInput", StreamFromJs);
  exports.Define("makeRunContext", [] { return std::make_shared<RunContext>(); });
  exports.Define("runContextWith", [](const RunContextPtr& run, std::optional<int64_t> memory_limit,
                                      std::optional<std::string> temp_dir) {
    return run->With(memory_limit, std::move(temp_dir));
  });
  exports.Define("shareRows", ShareRows);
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
                 [](const CursorPtr& cursor) { return CountsOf(cursor->progress()); });
  exports.Define("cursorCancel", [](const CursorPtr& cursor) { cursor->Cancel(); });
  exports.Define("cursorClose", [](Napi::Env env, const CursorPtr& cursor) {
    return RunOn(env, cursor, [](Cursor& self) -> Result<bool> {
      self.Close();
      return true;
    });
  });
}

}  // namespace nested_arrow
