#include "nested/layout.h"

#include <arrow/util/binary_view_util.h>
#include <arrow/util/ree_util.h>

#include <numeric>

#include "base/bits.h"
#include "values/floats.h"

namespace nested_arrow {
namespace {

bool IsIndirect(Type::type id) { return IsEncoded(id) || arrow::is_union(id); }

bool IsMarkedNull(const ArrayData& data, int64_t i) {
  if (data.type->id() == Type::NA) return true;
  return data.buffers[0] && !bit_util::GetBit(data.buffers[0]->data(), data.offset + i);
}

int64_t ApproximateBytes(const ArrayData& data, int64_t start, int64_t length) {
  const Type::type id = data.type->id();
  if (length == 0) return 0;
  if (IsBytes(id) && !arrow::is_binary_view_like(id)) {
    const auto last = BytesAt(data, start + length - 1);
    return length * 4 + (last.data() + last.size() - BytesAt(data, start).data());
  }
  int64_t bytes = length * std::max(data.type->byte_width(), 1);
  if (arrow::is_binary_view_like(id)) {
    const auto* views = data.GetValues<arrow::BinaryViewType::c_type>(1) + start;
    // With no other buffers, each holds its own bytes.
    if (data.buffers.size() == 2) return 16 * length;
    for (int64_t i = 0; i < length; ++i) bytes += 16 + std::max(views[i].size(), 0);
  } else if (arrow::is_list_like(id)) {
    const int64_t first = ListItemsAt(data, start).start;
    const Run last = ListItemsAt(data, start + length - 1);
    bytes +=
        length * 3 + ApproximateBytes(*data.child_data[0], first, last.start + last.length - first);
  } else if (id == Type::STRUCT || id == Type::SPARSE_UNION) {
    for (const auto& child : data.child_data) {
      bytes += ApproximateBytes(*child, data.offset + start, length);
    }
  } else {
    for (const auto& child : data.child_data) {
      bytes += ApproximateBytes(*child, 0, std::min(length, child->length));
    }
  }
  return bytes;
}

}  // namespace

Run ListItemsAt(const ArrayData& list, int64_t i) {
  return VisitListBounds(list, [&](auto bounds) { return Run{bounds.begin(i), bounds.size(i)}; });
}

std::string_view BytesAt(const ArrayData& data, int64_t i) {
  if (arrow::is_binary_view_like(data.type->id())) {
    return arrow::util::FromBinaryView(data.GetValues<arrow::BinaryViewType::c_type>(1)[i],
                                       data.buffers.data() + 2);
  }
  if (arrow::is_base_binary_like(data.type->id())) {
    return VisitOffsetWidth(*data.type, [&]<typename Offset>(Offset) {
      const Offset* offsets = data.GetValues<Offset>(1);
      return std::string_view(data.GetValues<char>(2, offsets[i]), offsets[i + 1] - offsets[i]);
    });
  }
  const int64_t width = data.type->byte_width();
  return std::string_view(data.GetValues<char>(1, (data.offset + i) * width), width);
}

int64_t IntegerAt(const ArrayData& data, int64_t i) {
  const DataType& type = data.type->id() == Type::DICTIONARY
                             ? *checked_cast<const arrow::DictionaryType&>(*data.type).index_type()
                             : *data.type;
  return VisitIntegerType(type, [&]<typename T>(T) -> int64_t { return data.GetValues<T>(1)[i]; });
}

double FloatAt(const ArrayData& data, int64_t i) {
  if (data.type->id() == Type::DOUBLE) return data.GetValues<double>(1)[i];
  return LoadFloat(BytesAt(data, i).data(), data.type->byte_width());
}

int64_t RunAt(const ArrayData& data, int64_t i) {
  const ArrayData& ends = *data.child_data[0];
  return VisitIntegerType(*ends.type, [&]<typename T>(T) -> int64_t {
    const T* first = ends.GetValues<T>(1);
    return std::upper_bound(first, first + ends.length, data.offset + i) - first;
  });
}

Variant VariantAt(const ArrayData& data, int64_t i) {
  const auto& type = checked_cast<const arrow::UnionType&>(*data.type);
  const bool dense = type.id() == Type::DENSE_UNION;
  return {type.child_ids()[data.GetValues<int8_t>(1)[i]],
          dense ? data.GetValues<int32_t>(2)[i] : data.offset + i};
}

Slot Resolve(const ArrayData& data, int64_t i) {
  const Type::type id = data.type->id();
  if (id == Type::RUN_END_ENCODED) return Resolve(*data.child_data[1], RunAt(data, i));
  if (id == Type::DICTIONARY && !IsMarkedNull(data, i)) {
    return Resolve(*data.dictionary, IntegerAt(data, i));
  }
  if (!arrow::is_union(id)) return {&data, i};
  const Variant variant = VariantAt(data, i);
  return Resolve(*data.child_data[variant.child], variant.index);
}

bool IsNullAt(const ArrayData& data, int64_t i) {
  const Slot slot = Resolve(data, i);
  return IsMarkedNull(*slot.data, slot.index);
}

int64_t CountNulls(const ArrayData& data) {
  const Type::type id = data.type->id();
  if (id == Type::NA) return data.length;
  if (!IsIndirect(id) || (id == Type::DICTIONARY && CountNulls(*data.dictionary) == 0)) {
    return data.GetNullCount();
  }
  int64_t nulls = 0;
  for (int64_t i = 0; i < data.length;) {
    int64_t end = i + 1;
    if (id == Type::RUN_END_ENCODED) {
      end = std::min(data.length, IntegerAt(*data.child_data[0], RunAt(data, i)) - data.offset);
    }
    if (IsNullAt(data, i)) nulls += end - i;
    i = end;
  }
  return nulls;
}

Data Slice(const Data& data, int64_t start, int64_t length) {
  return start == 0 && length == data->length ? data : data->Slice(start, length);
}

Data SlicedChild(const ArrayData& parent, int index) {
  return Slice(parent.child_data[index], parent.offset, parent.length);
}

Data MakeBatch(TypePtr type, int64_t length, DataVector columns) {
  return ArrayData::Make(std::move(type), length, {nullptr}, std::move(columns), 0);
}

Data ToBatch(const arrow::RecordBatch& batch) {
  return MakeBatch(RowType(*batch.schema()), batch.num_rows(), batch.column_data());
}

std::shared_ptr<arrow::RecordBatch> ToRecordBatch(const SchemaPtr& schema, const ArrayData& batch) {
  DataVector columns;
  for (int i = 0; i < schema->num_fields(); ++i) columns.push_back(SlicedChild(batch, i));
  return arrow::RecordBatch::Make(schema, batch.length, std::move(columns));
}

Result<Data> MakeEmpty(const TypePtr& type) {
  auto out = std::make_shared<ArrayData>(type, 0, /*null_count=*/0);
  out->buffers.resize(type->layout().buffers.size());
  for (size_t i = 1; i < out->buffers.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->buffers[i], AllocateZeros(sizeof(int64_t)));
  }
  for (const auto& field : type->fields()) {
    ARROW_ASSIGN_OR_RAISE(out->child_data.emplace_back(), MakeEmpty(field->type()));
  }
  if (type->id() == Type::DICTIONARY) {
    ARROW_ASSIGN_OR_RAISE(out->dictionary, MakeEmpty(EncodedValueType(*type)));
  }
  return out;
}

Result<Data> MakeIntegers(const TypePtr& type, std::span<const int64_t> values) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(values.size(), type->byte_width()));
  const bool fits = VisitIntegerType(*type, [&]<typename T>(T) {
    std::ranges::copy(values, MutableValues<T>(buffer));
    return std::ranges::all_of(values, [](int64_t value) { return std::in_range<T>(value); });
  });
  if (!fits) {
    return Status::CapacityError("one array cannot hold this many values under indices or run ",
                                 "ends of type ", *type, "; use a wider type");
  }
  return ArrayData::Make(type, values.size(), {nullptr, std::move(buffer)}, 0);
}

Result<Data> MakeSequence(int64_t first, int64_t length) {
  ARROW_ASSIGN_OR_RAISE(auto numbers, Allocate(length, sizeof(int64_t)));
  std::iota(MutableValues<int64_t>(numbers), MutableValues<int64_t>(numbers) + length, first);
  return ArrayData::Make(arrow::int64(), length, {nullptr, numbers}, 0);
}

Data Retype(const Data& data, const TypePtr& type) {
  if (data->type == type) return data;
  Data out = data->Copy();
  out->type = type;
  for (int i = 0; i < type->num_fields(); ++i) {
    out->child_data[i] = Retype(out->child_data[i], type->field(i)->type());
  }
  if (type->id() == Type::DICTIONARY) {
    out->dictionary = Retype(out->dictionary, EncodedValueType(*type));
  }
  return out;
}

int64_t ApproximateBytes(const ArrayData& data) { return ApproximateBytes(data, 0, data.length); }

}  // namespace nested_arrow
