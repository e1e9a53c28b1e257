#include "nested/lists.h"

#include "base/bits.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

// Whether the rows lie end to end over the whole child, given that all of it is visible.
bool IsCompact(const ArrayData& list) {
  if (list.offset != 0) return false;
  if (list.length == 0) return list.child_data[0]->length == 0;
  if (!arrow::is_list_view(list.type->id())) return true;
  const Validity valid(list);
  return VisitListBounds(list, [&](auto bounds) {
    for (int64_t i = 0, position = 0; i < list.length; position += bounds.size(i++)) {
      if (bounds.begin(i) != position || (!valid[i] && bounds.size(i) != 0)) return false;
    }
    return true;
  });
}

template <typename Offset>
TypePtr IntegerType() {
  return sizeof(Offset) == 4 ? arrow::int32() : arrow::int64();
}

template <typename Offset>
Result<BufferPtr> VisibleSizes(const ArrayData& list) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(list.length, sizeof(Offset)));
  Offset* sizes = MutableValues<Offset>(buffer);
  const Validity valid(list);
  VisitListBounds(list, [&](auto bounds) {
    for (int64_t i = 0; i < list.length; ++i) sizes[i] = valid[i] ? bounds.size(i) : 0;
  });
  return buffer;
}

// Calls `visit(first_row, rows)` for each run of rows that are not null.
template <typename Visit>
void VisitValidRuns(const ArrayData& list, Visit&& visit) {
  if (list.length == 0) return;
  arrow::internal::VisitSetBitRunsVoid(ValidityBits(list), list.offset, list.length, visit);
}

template <typename Offset>
Result<BufferPtr> VisibleOffsets(const ArrayData& list) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(list.length + 1, sizeof(Offset)));
  Offset* offsets = MutableValues<Offset>(buffer);
  int64_t position = 0, filled = 0;
  VisitListBounds(list, [&](auto bounds) {
    VisitValidRuns(list, [&](int64_t start, int64_t rows) {
      std::fill(offsets + filled, offsets + start, position);
      for (filled = start; filled < start + rows; ++filled) {
        offsets[filled] = static_cast<Offset>(position);
        position += bounds.size(filled);
      }
    });
  });
  std::fill(offsets + filled, offsets + list.length + 1, position);
  return buffer;
}

}  // namespace

Selection VisibleItems(const ArrayData& list) {
  Selection items;
  const bool scattered = arrow::is_list_view(list.type->id());
  VisitListBounds(list, [&](auto bounds) {
    VisitValidRuns(list, [&](int64_t start, int64_t rows) {
      const int64_t last = start + rows - 1;
      if (scattered) {
        for (int64_t i = start; i <= last; ++i) items.Add(bounds.begin(i), bounds.size(i));
      } else {
        items.Add(bounds.begin(start),
                  bounds.begin(last) + bounds.size(last) - bounds.begin(start));
      }
    });
  });
  return items;
}

Run SpannedItems(const ArrayData& list) {
  if (list.length == 0) return {0, 0};
  return VisitListBounds(list, [&](auto bounds) {
    int64_t first = bounds.begin(0);
    int64_t end = bounds.begin(list.length - 1) + bounds.size(list.length - 1);
    if (arrow::is_list_view(list.type->id())) {
      for (int64_t i = 0; i < list.length; ++i) {
        first = std::min(first, bounds.begin(i));
        end = std::max(end, bounds.begin(i) + bounds.size(i));
      }
    }
    return Run{first, end - first};
  });
}

Result<Data> TrimmedValues(const Data& list) {
  const Run span = SpannedItems(*list);
  return Slice(list->child_data[0], span.start, span.length);
}

Result<Data> FlattenList(const Data& list) {
  return SliceOrGather(list->child_data[0], VisibleItems(*list));
}

Result<Data> ParentIndices(const Data& list) {
  return VisitOffsetWidth(*list->type, [&]<typename Offset>(Offset) -> Result<Data> {
    ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(list->length));
    const int64_t count = VisibleItems(*list).length();
    ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(count, sizeof(Offset)));
    Offset* parents = MutableValues<Offset>(buffer);
    VisitListBounds(*list, [&](auto bounds) {
      VisitValidRuns(*list, [&](int64_t start, int64_t rows) {
        for (int64_t i = start; i < start + rows; ++i) {
          parents = std::fill_n(parents, bounds.size(i), static_cast<Offset>(i));
        }
      });
    });
    return ArrayData::Make(IntegerType<Offset>(), count, {nullptr, std::move(buffer)}, 0);
  });
}

Result<Data> ListLengths(const Data& list) {
  return VisitOffsetWidth(*list->type, [&]<typename Offset>(Offset) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto validity, SliceBits(list->buffers[0], list->offset, list->length));
    ARROW_ASSIGN_OR_RAISE(auto sizes, VisibleSizes<Offset>(*list));
    return ArrayData::Make(IntegerType<Offset>(), list->length, {validity, sizes});
  });
}

Result<BufferPtr> VisibleOffsets32(const ArrayData& list) { return VisibleOffsets<int32_t>(list); }

Result<Data> RebuildList(const ArrayData& list, const TypePtr& type, Data items) {
  return VisitOffsetWidth(*type, [&]<typename Offset>(Offset) -> Result<Data> {
    ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(items->length));
    arrow::BufferVector buffers(2);
    ARROW_ASSIGN_OR_RAISE(buffers[0], SliceBits(list.buffers[0], list.offset, list.length));
    ARROW_ASSIGN_OR_RAISE(buffers[1], VisibleOffsets<Offset>(list));
    if (arrow::is_list_view(type->id())) {
      ARROW_ASSIGN_OR_RAISE(buffers.emplace_back(), VisibleSizes<Offset>(list));
    }
    return ArrayData::Make(type, list.length, std::move(buffers), {std::move(items)},
                           list.GetNullCount());
  });
}

Result<Data> FilterGarbageNulls(const Data& list) {
  if (list->type->id() == Type::FIXED_SIZE_LIST) return list;
  const Selection visible = VisibleItems(*list);
  const Data& child = list->child_data[0];
  const auto range = visible.AsRange();
  if (range && range->length == child->length && IsCompact(*list)) return list;
  ARROW_ASSIGN_OR_RAISE(auto items, SliceOrGather(child, visible));
  return RebuildList(*list, list->type, std::move(items));
}

}  // namespace nested_arrow
