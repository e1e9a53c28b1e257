// Hands a block of rows to the readers in lib/values, which make the JS values, and parses text for
// its builders.

#include "binding/exports.h"
#include "nested/reading_form.h"
#include "values/leaf_parser.h"

namespace nested_arrow {
namespace {

// Node keeps a record of every shared buffer until the event loop turns, and one costs as much as
// a copy of this size.
constexpr size_t kMinSharedBytes = 16 << 10;

using FormPtr = std::shared_ptr<ReadingForm>;

Result<FormPtr> FormOf(const Chunks& all, int64_t start, int64_t max_rows) {
  const auto [chunk, index] = all.Locate(start);
  ARROW_ASSIGN_OR_RAISE(auto form, ReadingForm::Make(all.chunks().at(chunk), index, max_rows));
  return std::make_shared<ReadingForm>(std::move(form));
}

// Returns [packed, lease, ...shared]. `packed` starts with doubles: the number of rows, then for
// each buffer its place in the returned list, its offset and its size. The shared buffers are
// valid until `lease` is disposed of.
Napi::Value ExportForm(Napi::Env env, const FormPtr& form) {
  std::vector<Napi::Value> parts(2, env.Null());
  std::vector<double> header{static_cast<double>(form->rows)};
  size_t packed_size = (1 + 3 * form->buffers.size()) * sizeof(double);
  for (const Bytes bytes : form->buffers) {
    const bool shared = bytes.size() >= kMinSharedBytes;
    header.push_back(shared ? parts.size() : 0);
    header.push_back(shared ? 0 : packed_size);
    header.push_back(bytes.size());
    if (shared) {
      parts.push_back(ShareWithJs(env, bytes, nullptr));
    } else {
      packed_size += bit_util::RoundUpToMultipleOf8(bytes.size());
    }
  }

  auto packed = Napi::ArrayBuffer::New(env, packed_size);
  auto* out = static_cast<uint8_t*>(packed.Data());
  std::memcpy(out, header.data(), header.size() * sizeof(double));
  for (size_t i = 0; i < form->buffers.size(); ++i) {
    const double* place = &header[1 + 3 * i];
    if (place[0] == 0) std::ranges::copy(form->buffers[i], out + static_cast<size_t>(place[1]));
  }
  parts[0] = packed;
  if (parts.size() > 2) parts[1] = MakeHandle(env, form);
  return ToJs(env, std::move(parts));
}

Napi::Value ExportBlock(Napi::Env env, const Chunks& all, int64_t start, int64_t max_rows) {
  return ExportForm(env, Check(FormOf(all, start, max_rows)));
}

Napi::Promise ExportBlockAside(Napi::Env env, const Chunks& all, int64_t start, int64_t max_rows) {
  const auto work = [=]() -> Result<Channel::Delivery> {
    ARROW_ASSIGN_OR_RAISE(auto form, FormOf(all, start, max_rows));
    return Channel::Delivery([form](Napi::Env env) { return ExportForm(env, form); });
  };
  return Channel::Of(env)->Run(env, work, nullptr);
}

// Writes the value at the start of `out`, which has room for any. Returns why not, or nothing.
Napi::Value ParseLeaf(Napi::Env env, const TypePtr& type, const std::string& text,
                      Napi::Int32Array out) {
  if (!LeafParser::Takes(*type) ||
      out.ByteLength() < static_cast<size_t>(type->bit_width() + 7) / 8)
    Check(Status::Invalid("there is no room for a value of ", DescribeType(*type)));
  const Reason reason = LeafParser(*type).Parse(text, reinterpret_cast<uint8_t*>(out.Data()));
  return reason ? Napi::String::New(env, reason) : env.Undefined();
}

}  // namespace

void DefineValues(Exports& exports) {
  exports.Define("parseLeaf", ParseLeaf);
  exports.Define("exportBlock", ExportBlock);
  exports.Define("exportBlockAside", ExportBlockAside);
}

}  // namespace nested_arrow
