// Pipes and devices. Each wait for one in node:fs would hold one of libuv's four threads.

#include "binding/devices.h"

#include "platform/device.h"

namespace nested_arrow {
namespace {

using DevicePtr = std::shared_ptr<Device>;

constexpr int64_t kPieceBytes = 256 << 10;

Device::Use UseOf(bool writing) { return writing ? Device::Use::kWrite : Device::Use::kRead; }

template <typename Work>
Napi::Promise RunOn(Napi::Env env, const DevicePtr& device, Work work) {
  const auto wait = [channel = Channel::Of(env), device, work] {
    const JobQueue::OutsideWait waiting(channel->jobs());
    return work(*device);
  };
  return RunAsync(env, wait, [device] { device->Cancel(); });
}

Result<BufferPtr> ReadPiece(Device& device) {
  ARROW_ASSIGN_OR_RAISE(auto piece, AllocateResizable(kPieceBytes));
  ARROW_ASSIGN_OR_RAISE(const int64_t count, device.Read(kPieceBytes, piece->mutable_data()));
  return arrow::SliceBuffer(std::move(piece), 0, count);
}

}  // namespace

void DefineDevices(Exports& exports) {
  exports.Define("isDevice", [](Napi::Env env, const std::string& path, bool writing) {
    return RunAsync(env, [=]() -> Result<bool> { return Device::IsAt(path, UseOf(writing)); });
  });
  exports.Define("makeDevice", [](const std::string& path, bool writing) {
    return Device::Make(path, UseOf(writing));
  });
  exports.Define("deviceRead", [](Napi::Env env, const DevicePtr& device) {
    return RunOn(env, device, ReadPiece);
  });
  exports.Define("deviceWrite", [](Napi::Env env, const DevicePtr& device, Napi::Value bytes) {
    return RunOn(env, device, [piece = Check(CopyBytes(bytes))](Device& self) -> Result<bool> {
      ARROW_RETURN_NOT_OK(self.Write(piece->data(), piece->size()));
      return true;
    });
  });
  exports.Define("deviceCancel", [](const DevicePtr& device) { device->Cancel(); });
}

}  // namespace nested_arrow
