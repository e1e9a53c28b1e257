// Uniform access to Arrow's physical layouts. Indices count from the start of the array's slice.
#pragma once

#include "base/common.h"
#include "values/types.h"

namespace nested_arrow {

template <typename Offset>
struct OffsetBounds {
  const Offset* offsets;
  int64_t begin(int64_t i) const { return offsets[i]; }
  int64_t size(int64_t i) const { return offsets[i + 1] - offsets[i]; }
};

template <typename Offset>
struct ViewBounds {
  const Offset* offsets;
  const Offset* sizes;
  int64_t begin(int64_t i) const { return offsets[i]; }
  int64_t size(int64_t i) const { return sizes[i]; }
};

struct FixedBounds {
  int64_t offset;
  int64_t list_size;
  int64_t begin(int64_t i) const { return (offset + i) * list_size; }
  int64_t size(int64_t) const { return list_size; }
};

inline int64_t ListSize(const DataType& type) {
  return checked_cast<const arrow::FixedSizeListType&>(type).list_size();
}

// Calls `visit(bounds)`, where `bounds` gives each row's place in the child of any kind of list.
template <typename Visit>
auto VisitListBounds(const ArrayData& list, Visit&& visit) {
  switch (list.type->id()) {
    case Type::LARGE_LIST:
      return visit(OffsetBounds<int64_t>{list.GetValues<int64_t>(1)});
    case Type::LIST_VIEW:
      return visit(ViewBounds<int32_t>{list.GetValues<int32_t>(1), list.GetValues<int32_t>(2)});
    case Type::LARGE_LIST_VIEW:
      return visit(ViewBounds<int64_t>{list.GetValues<int64_t>(1), list.GetValues<int64_t>(2)});
    case Type::FIXED_SIZE_LIST:
      return visit(FixedBounds{list.offset, ListSize(*list.type)});
    default:
      return visit(OffsetBounds<int32_t>{list.GetValues<int32_t>(1)});
  }
}

inline bool HasLargeOffsets(Type::type id) {
  return arrow::is_large_binary_like(id) || id == Type::LARGE_LIST || id == Type::LARGE_LIST_VIEW;
}

// Calls `visit` with a zero of the type's offset width.
template <typename Visit>
auto VisitOffsetWidth(const DataType& type, Visit&& visit) {
  return HasLargeOffsets(type.id()) ? visit(int64_t{}) : visit(int32_t{});
}

// Calls `visit` with a zero of an integer type, or of what a type of time stores. uint64 is int64.
template <typename Visit>
auto VisitIntegerType(const DataType& type, Visit&& visit) {
  switch (type.id()) {
    case Type::INT8:
      return visit(int8_t{});
    case Type::UINT8:
      return visit(uint8_t{});
    case Type::INT16:
      return visit(int16_t{});
    case Type::UINT16:
      return visit(uint16_t{});
    case Type::UINT32:
      return visit(uint32_t{});
    default:
      return type.byte_width() == 4 ? visit(int32_t{}) : visit(int64_t{});
  }
}

// Whether `count` bytes or items can be addressed by offsets of this width.
template <typename Offset>
Status CheckOffsetRange(int64_t count) {
  if (count <= std::numeric_limits<Offset>::max()) return Status::OK();
  return Status::CapacityError("one array cannot hold ", count,
                               " bytes or items under 32-bit offsets; keep the data in several "
                               "chunks, or cast it to a large type");
}

// A run of slots. One that starts below zero stands for nulls.
struct Run {
  int64_t start;
  int64_t length;
};

Run ListItemsAt(const ArrayData& list, int64_t i);

// The bytes of a slot of any string, binary or fixed-width type but boolean.
std::string_view BytesAt(const ArrayData& data, int64_t i);

// A slot of an integer array, or the index in a slot of a dictionary array.
int64_t IntegerAt(const ArrayData& data, int64_t i);

// A slot of any float type.
double FloatAt(const ArrayData& data, int64_t i);

// The run of a run-end encoded array that holds slot `i`.
int64_t RunAt(const ArrayData& data, int64_t i);

struct Slot {
  const ArrayData* data;
  int64_t index;
};

// Where the value of a slot is stored, once dictionaries, runs and unions are followed.
Slot Resolve(const ArrayData& data, int64_t i);

struct Variant {
  int child;
  int64_t index;
};
Variant VariantAt(const ArrayData& union_data, int64_t i);

// Nulls as a reader sees them, also through dictionaries, runs and unions.
bool IsNullAt(const ArrayData& data, int64_t i);
int64_t CountNulls(const ArrayData& data);

// A slice that is the array itself when it covers all of it.
Data Slice(const Data& data, int64_t start, int64_t length);

// Child `index` of a struct or sparse union, cut to the parent's slice.
Data SlicedChild(const ArrayData& parent, int index);

Data MakeBatch(TypePtr type, int64_t length, DataVector columns);
Data ToBatch(const arrow::RecordBatch& batch);
std::shared_ptr<arrow::RecordBatch> ToRecordBatch(const SchemaPtr& schema, const ArrayData& batch);

Result<Data> MakeEmpty(const TypePtr& type);

// An integer array of the given type, which must be able to hold the values.
Result<Data> MakeIntegers(const TypePtr& type, std::span<const int64_t> values);

// The int64 values from `first` on.
Result<Data> MakeSequence(int64_t first, int64_t length);

// The same buffers under a type of the same layout.
Data Retype(const Data& data, const TypePtr& type);

// About how many bytes the slice holds, in constant time for all but views and unions.
int64_t ApproximateBytes(const ArrayData& data);

}  // namespace nested_arrow
