#include "nested/reading_form.h"

#include "base/bits.h"
#include "nested/bytes.h"
#include "nested/distinct.h"
#include "nested/gather.h"
#include "nested/lists.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMaxBlockBytes = 16 << 20;
// V8's limits. Past the second it would end the process.
constexpr int64_t kMaxStringBytes = (1 << 29) - 24;
constexpr int64_t kMaxArrayItems = 1 << 26;

// A number for each string that equal ones share, or null unless most of them are repeats.
Result<BufferPtr> NumberRepeats(const ArrayData& text) {
  constexpr int64_t kSample = 2048;
  if (text.length < 2 * kSample) return nullptr;
  const int32_t* offsets = text.GetValues<int32_t>(1);
  const char* bytes = text.GetValues<char>(2, 0);
  // Sparse columns would spend the time on their nulls.
  if (offsets[text.length] == 0 || text.GetNullCount() > text.length / 2) return nullptr;
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(text.length, sizeof(int32_t)));
  int32_t* numbers = MutableValues<int32_t>(buffer);
  const char* end = bytes + offsets[text.length];
  DistinctValues distinct;
  for (int64_t i = 0; i < text.length; ++i) {
    numbers[i] = distinct.IndexOf({bytes + offsets[i], bytes + offsets[i + 1]}, end);
    if (i == kSample && distinct.size() > kSample * 0.9) return nullptr;
  }
  return distinct.size() * 2 <= text.length ? buffer : nullptr;
}

class FormBuilder {
 public:
  explicit FormBuilder(ReadingForm& form) : form_(form) {}

  Status Add(const Data& data) {
    const Type::type id = data->type->id();
    if (id == Type::NA) return Status::OK();
    if (arrow::is_union(id)) return AddUnion(*data);
    ARROW_RETURN_NOT_OK(AddBits(ValidityBits(*data) ? data->buffers[0] : nullptr, *data));
    if (id == Type::BOOL) return AddBits(data->buffers[1], *data);
    if (IsBytes(id)) return AddBytes(data);
    if (IsList(id)) return AddList(data);
    if (IsEncoded(id)) return AddEncoded(*data);
    if (id == Type::STRUCT) {
      for (int i = 0; i < data->type->num_fields(); ++i) {
        ARROW_RETURN_NOT_OK(Add(SlicedChild(*data, i)));
      }
    } else {
      const int64_t width = data->type->byte_width();
      Push(data->buffers[1], data->offset * width, data->length * width);
    }
    return Status::OK();
  }

 private:
  void Push(const BufferPtr& buffer, int64_t start, int64_t size) {
    if (!buffer || size == 0) return form_.buffers.push_back({});
    form_.buffers.emplace_back(buffer->data() + start, size);
    form_.owners.push_back(buffer);
  }

  void Push(const BufferPtr& buffer) { Push(buffer, 0, buffer ? buffer->size() : 0); }

  Status AddBits(const BufferPtr& bits, const ArrayData& data) {
    ARROW_ASSIGN_OR_RAISE(auto sliced, SliceBits(bits, data.offset, data.length));
    Push(sliced, 0, bit_util::BytesForBits(data.length));
    return Status::OK();
  }

  Status AddBytes(const Data& input) {
    const Type::type id = input->type->id();
    ARROW_ASSIGN_OR_RAISE(auto data, arrow::is_binary_like(id)
                                         ? Normalize(input)
                                         : ConvertBytes(input, arrow::binary()));
    const int32_t* offsets = data->GetValues<int32_t>(1);
    const int64_t size = offsets[data->length];
    if (IsText(id)) {
      ARROW_ASSIGN_OR_RAISE(auto numbers, NumberRepeats(*data));
      Push(numbers);
    }
    Push(data->buffers[1], 0, (data->length + 1) * sizeof(int32_t));
    Push(data->buffers[2], 0, size);
    if (!IsText(id) || size <= kMaxStringBytes) return Status::OK();
    return Status::CapacityError("text of ", size, " bytes is too long for a JS string; ",
                                 "cast the field to binary, or leave it out with select()");
  }

  Status AddList(const Data& list) {
    const Selection visible = VisibleItems(*list);
    if (visible.length() > kMaxArrayItems) {
      return Status::CapacityError("lists of ", visible.length(), " items are too long for JS ",
                                   "arrays; use explode(), flatten() or toTypedArrays()");
    }
    ARROW_ASSIGN_OR_RAISE(auto items, SliceOrGather(list->child_data[0], visible));
    ARROW_ASSIGN_OR_RAISE(auto offsets, VisibleOffsets32(*list));
    Push(offsets);
    return Add(items);
  }

  Status AddEncoded(const ArrayData& data) {
    ARROW_ASSIGN_OR_RAISE(auto buffer, AllocateZeros(data.length, sizeof(int32_t)));
    int32_t* indices = MutableValues<int32_t>(buffer);
    const Validity valid(data);
    std::unordered_map<int64_t, int32_t> new_index;
    Selection used;
    for (int64_t i = 0; i < data.length; ++i) {
      if (!valid[i]) continue;
      const int64_t index = data.dictionary ? IntegerAt(data, i) : RunAt(data, i);
      const auto [entry, is_new] = new_index.try_emplace(index, used.length());
      if (is_new) used.Add(index, 1);
      indices[i] = entry->second;
    }
    Push(buffer);
    ARROW_ASSIGN_OR_RAISE(
        auto values, SliceOrGather(data.dictionary ? data.dictionary : data.child_data[1], used));
    return Add(values);
  }

  Status AddUnion(const ArrayData& data) {
    ARROW_ASSIGN_OR_RAISE(auto children, Allocate(data.length));
    ARROW_ASSIGN_OR_RAISE(auto indices, Allocate(data.length, sizeof(int32_t)));
    std::vector<Selection> members(data.child_data.size());
    for (int64_t i = 0; i < data.length; ++i) {
      const Variant variant = VariantAt(data, i);
      children->mutable_data()[i] = variant.child;
      MutableValues<int32_t>(indices)[i] = members[variant.child].length();
      members[variant.child].Add(variant.index, 1);
    }
    Push(children);
    Push(indices);
    for (size_t i = 0; i < members.size(); ++i) {
      ARROW_ASSIGN_OR_RAISE(auto values, SliceOrGather(data.child_data[i], members[i]));
      ARROW_RETURN_NOT_OK(Add(values));
    }
    return Status::OK();
  }

  ReadingForm& form_;
};

}  // namespace

Result<ReadingForm> ReadingForm::Make(const Data& data, int64_t start, int64_t max_rows) {
  for (int64_t rows = std::min(max_rows, data->length - start);; rows /= 2) {
    const Data block = Slice(data, start, rows);
    if (rows > 1 && ApproximateBytes(*block) > kMaxBlockBytes) continue;
    ReadingForm form{rows};
    const Status status = FormBuilder(form).Add(block);
    if (status.ok()) return form;
    if (!status.IsCapacityError() || rows <= 1) return status;
  }
}

}  // namespace nested_arrow
