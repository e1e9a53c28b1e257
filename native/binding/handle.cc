#include "binding/handle.h"

#include <list>

#include "base/memory.h"
#include "binding/instance.h"

namespace nested_arrow {
namespace {

struct Holder {
  std::shared_ptr<void> object;
  const std::type_info* type;
  std::shared_ptr<HandleTable> table;
  std::list<Holder>::iterator position;
  napi_ref weak = nullptr;
};

Holder& HolderOf(Napi::Value handle) {
  if (!handle.IsExternal()) throw Napi::TypeError::New(handle.Env(), "expected Arrow data");
  return *handle.As<Napi::External<Holder>>().Data();
}

}  // namespace

// Node runs finalizers only when the event loop turns. So that a synchronous loop stays bounded
// too, the table looks for collected handles itself whenever it or the pool has grown.
class HandleTable : public std::enable_shared_from_this<HandleTable> {
 public:
  explicit HandleTable(napi_env env) : env_(env) {}

  Napi::Value Add(std::shared_ptr<void> object, const std::type_info& type) {
    ReportMemory();
    if (holders_.size() > sweep_at_count_ || reported_ > lowest_since_sweep_ + kSweepBytes) Sweep();
    Holder& holder = holders_.emplace_front(Holder{std::move(object), &type, shared_from_this()});
    holder.position = holders_.begin();
    napi_value handle = nullptr;
    if (napi_create_external(env_, &holder, nullptr, nullptr, &handle) != napi_ok ||
        napi_add_finalizer(env_, handle, &holder, Finalize, nullptr, &holder.weak) != napi_ok) {
      holders_.pop_front();
      throw Failure{Status::Cancelled("the thread is stopping")};
    }
    return {env_, handle};
  }

  // The whole pool is reported rather than each handle's part, since handles share buffers.
  void ReportMemory() {
    const int64_t allocated = AllocatedBytes();
    if (std::abs(allocated - reported_) < kReportBytes) return;
    int64_t total;
    napi_adjust_external_memory(env_, allocated - reported_, &total);
    reported_ = allocated;
    lowest_since_sweep_ = std::min(lowest_since_sweep_, reported_);
  }

 private:
  static constexpr int64_t kReportBytes = 1 << 20;
  static constexpr int64_t kSweepBytes = 16 << 20;
  static constexpr size_t kSweepCount = 4096;

  static void Finalize(napi_env, void* data, void*) {
    const std::shared_ptr<HandleTable> table = static_cast<Holder*>(data)->table;
    table->Remove(*static_cast<Holder*>(data));
  }

  // Deleting the reference also cancels a finalizer that is still queued.
  void Remove(Holder& holder) {
    napi_delete_reference(env_, holder.weak);
    holders_.erase(holder.position);
  }

  void Sweep() {
    {
      const Napi::HandleScope scope(env_);
      for (auto next = holders_.begin(); next != holders_.end();) {
        Holder& holder = *next++;
        napi_value alive = nullptr;
        if (napi_get_reference_value(env_, holder.weak, &alive) == napi_ok && !alive)
          Remove(holder);
      }
    }
    ReportMemory();
    lowest_since_sweep_ = reported_;
    sweep_at_count_ = holders_.size() * 3 / 2 + kSweepCount;
  }

  napi_env env_;
  std::list<Holder> holders_;
  int64_t reported_ = 0;
  int64_t lowest_since_sweep_ = 0;
  size_t sweep_at_count_ = kSweepCount;
};

std::shared_ptr<HandleTable> MakeHandleTable(Napi::Env env) {
  return std::make_shared<HandleTable>(env);
}

Napi::Value MakeHandle(Napi::Env env, std::shared_ptr<void> object, const std::type_info& type) {
  return Instance::Of(env).handles->Add(std::move(object), type);
}

const std::shared_ptr<void>& HeldObject(Napi::Value handle, const std::type_info& type) {
  const Holder& holder = HolderOf(handle);
  if (*holder.type != type) throw Failure{Status::TypeError("a handle of the wrong kind")};
  if (!holder.object) throw Failure{Status(kDisposed, "this object was disposed of")};
  return holder.object;
}

void DisposeHandle(Napi::Value handle) {
  Holder& holder = HolderOf(handle);
  holder.object.reset();
  holder.table->ReportMemory();
}

}  // namespace nested_arrow
