#include "nested/explode.h"

#include "base/bits.h"
#include "base/text.h"
#include "nested/byte_counts.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/lists.h"
#include "nested/unreadable.h"

namespace nested_arrow {
namespace {

// Bounds the size of one output batch, and of the indices that make it.
constexpr int64_t kMaxRowsAtOnce = 1 << 20;
// The steps that follow then work in the cache.
constexpr int64_t kRowsOfSlice = 1 << 16;
// A row's indices take this much while it is made.
constexpr int64_t kLeastRowBytes = 16;
// A row with more items than this is measured on its own, and the others count as average.
constexpr int64_t kManyItems = 32;

// The list's own metadata and its item's. An extension name describes the list, which is gone.
Metadata ExplodedMetadata(const arrow::Field& list, const arrow::Field& item) {
  if (!list.HasMetadata()) return item.metadata();
  auto kept = std::make_shared<arrow::KeyValueMetadata>();
  for (int64_t i = 0; i < list.metadata()->size(); ++i) {
    const std::string& key = list.metadata()->key(i);
    if (!key.starts_with("ARROW:extension:")) kept->Append(key, list.metadata()->value(i));
  }
  return item.HasMetadata() ? kept->Merge(*item.metadata()) : kept;
}

Result<TypePtr> ExplodedType(const TypePtr& parent, std::span<const int> indices, bool drop_empty) {
  if (parent->id() != Type::STRUCT) {
    return Status::TypeError("it lies inside another list; explode that one first");
  }
  FieldVector fields = parent->fields();
  FieldPtr& field = fields[indices[0]];
  if (indices.size() > 1) {
    ARROW_ASSIGN_OR_RAISE(auto type, ExplodedType(field->type(), indices.subspan(1), drop_empty));
    field = field->WithType(type);
  } else if (IsList(field->type()->id())) {
    const FieldPtr item = field->type()->field(0);
    TypePtr type = item->type();
    if (field->type()->id() == Type::MAP) {
      type = arrow::struct_({type->field(0)->WithName("key"), type->field(1)->WithName("value")});
    }
    field = arrow::field(field->name(), type, item->nullable() || !drop_empty,
                         ExplodedMetadata(*field, *item));
  } else if (field->type()->id() != Type::NA) {
    ARROW_RETURN_NOT_OK(WhyUnreadable(*field->type()));
    return Status::TypeError("expected a list or map, found ", DescribeType(*field->type()));
  }
  return arrow::struct_(fields);
}

class Exploder {
 public:
  Exploder(FieldIndices indices, TypePtr type, const ExplodeOptions& options)
      : indices_(std::move(indices)), type_(std::move(type)), options_(options) {}

  Status operator()(const Data& batch, DataVector& out) const {
    ARROW_ASSIGN_OR_RAISE(auto rows, Count(batch));
    int64_t start = 0;
    do {
      ARROW_RETURN_NOT_OK(Make(rows, start, std::min(kMaxRowsAtOnce, rows.total - start), out));
    } while ((start += kMaxRowsAtOnce) < rows.total);
    return Status::OK();
  }

  Result<Parts> Split(const Data& batch, int64_t part_bytes) const {
    const bool is_items_alone =
        type_->num_fields() == 1 && indices_.size() == 1 && options_.drop_empty;
    if (is_items_alone && IsList(batch->child_data[0]->type->id()) &&
        !arrow::is_list_view(batch->child_data[0]->type->id()))
      return Items(SlicedChild(*batch, 0));
    ARROW_ASSIGN_OR_RAISE(auto counted, Count(batch));
    const auto rows = std::make_shared<const Counted>(std::move(counted));
    const auto cuts = std::make_shared<const std::vector<int64_t>>(Cuts(*rows, part_bytes));
    return Parts{std::ssize(*cuts) - 1, [self = *this, rows, cuts](int64_t i, DataVector& out) {
                   return self.Make(*rows, (*cuts)[i], (*cuts)[i + 1] - (*cuts)[i], out);
                 }};
  }

 private:
  struct Counted {
    Data batch, list;
    // The end of each input row's output.
    PoolVector<int64_t> ends;
    int64_t total = 0, longest = 0;
  };

  // Nothing is repeated, so the rows are the items as they lie.
  Result<Parts> Items(const Data& list) const {
    ARROW_ASSIGN_OR_RAISE(const Data items, FlattenList(list));
    const Data rows = MakeBatch(type_, items->length, {Retype(items, type_->field(0)->type())});
    return Parts{bit_util::CeilDiv(rows->length, kRowsOfSlice), [rows](int64_t i, DataVector& out) {
                   out.push_back(Slice(rows, i * kRowsOfSlice,
                                       std::min(kRowsOfSlice, rows->length - i * kRowsOfSlice)));
                   return Status::OK();
                 }};
  }

  Result<Counted> Count(const Data& batch) const {
    ARROW_ASSIGN_OR_RAISE(auto list, ExtractField(batch, indices_));
    // A column that holds only nulls has no type, and may as well be a list.
    if (list->type->id() == Type::NA) {
      ARROW_ASSIGN_OR_RAISE(list, MakeNulls(arrow::list(arrow::null()), list->length));
    }
    auto ends = Unfilled<int64_t>(list->length);
    const Validity valid(*list);
    int64_t total = 0, longest = 0;
    VisitListBounds(*list, [&](auto bounds) {
      const int64_t least = options_.drop_empty ? 0 : 1;
      for (int64_t i = 0; i < list->length; ++i) {
        const int64_t count = std::max(valid[i] ? bounds.size(i) : 0, least);
        ends[i] = total += count;
        longest = std::max(longest, count);
      }
    });
    return Counted{batch, list, std::move(ends), total, longest};
  }

  // The other columns of a row are copied for each of its items.
  static std::vector<int64_t> Cuts(const Counted& rows, int64_t part_bytes) {
    if (rows.total == 0) return {0};
    const int64_t item_bytes = ApproximateBytes(*rows.list) / rows.total + 1;
    const auto bytes_per_item = [&](int64_t row, int64_t count) {
      const int64_t others = ApproximateBytes(*Slice(rows.batch, row, count)) -
                             ApproximateBytes(*Slice(rows.list, row, count));
      return std::max(std::max<int64_t>(others, 0) / count + item_bytes, kLeastRowBytes);
    };
    PartCutter parts(part_bytes);
    const int64_t average = bytes_per_item(0, rows.batch->length);
    int64_t done = 0;
    for (int64_t row = 0; rows.longest > kManyItems && row < rows.batch->length; ++row) {
      const int64_t start = row ? rows.ends[row - 1] : 0;
      if (rows.ends[row] - start <= kManyItems) continue;
      parts.Add(start - done, average);
      done = rows.ends[row];
      parts.Add(done - start, bytes_per_item(row, 1));
    }
    parts.Add(rows.total - done, average);
    return std::move(parts).Finish();
  }

  Status Make(const Counted& rows, int64_t first, int64_t count, DataVector& out) const {
    const auto make = [&](int64_t start, int64_t length) {
      return MakeRows(*rows.batch, *rows.list, rows.ends, start, length);
    };
    return SplitOnOverflow(first, count, make, out);
  }

  // Output rows [start, start + length).
  Result<Data> MakeRows(const ArrayData& batch, const ArrayData& list,
                        const PoolVector<int64_t>& ends, int64_t start, int64_t length) const {
    // Filled a fixed stretch at a time, since a branch on each list's length would mispredict.
    constexpr int64_t kStretch = 8;
    auto parents = Unfilled<int64_t>(length + kStretch),
         items = Unfilled<int64_t>(length + kStretch);
    bool has_nulls = false;
    const Validity valid(list);
    VisitListBounds(list, [&](auto bounds) {
      int64_t row = std::ranges::upper_bound(ends, start) - ends.begin();
      int64_t skipped = start - (row ? ends[row - 1] : 0);
      for (int64_t filled = 0; filled < length; ++row, skipped = 0) {
        const int64_t end = std::min(ends[row] - start, length);
        const bool has_items = valid[row] & (bounds.size(row) > 0);
        const int64_t first = has_items ? bounds.begin(row) + skipped : -1;
        has_nulls |= !has_items & (end > filled);
        int64_t at = filled;
        do {
#pragma GCC unroll 8
          for (int64_t i = 0; i < kStretch; ++i) parents[at + i] = row;
#pragma GCC unroll 8
          for (int64_t i = 0; i < kStretch; ++i) items[at + i] = first + (at - filled) + i;
        } while ((at += kStretch) < end);
        filled = end;
      }
    });
    parents.resize(length);
    items.resize(length);

    Data positions;
    if (options_.position) {
      ARROW_ASSIGN_OR_RAISE(positions, MakePositions(list, parents, items));
    }
    ARROW_ASSIGN_OR_RAISE(auto values, GatherItems(list, std::move(items), has_nulls));
    ARROW_ASSIGN_OR_RAISE(
        auto rows, Repeat(batch, Selection(std::move(parents), false), indices_, type_, values));
    if (positions) rows->child_data.push_back(std::move(positions));
    return rows;
  }

  static Result<Data> GatherItems(const ArrayData& list, PoolVector<int64_t> items,
                                  bool has_nulls) {
    const auto gap = std::ranges::adjacent_find(items, [](auto a, auto b) { return a + 1 != b; });
    if (!has_nulls && !items.empty() && gap == items.end()) {
      return Slice(list.child_data[0], items[0], items.size());
    }
    return Gather(list.child_data[0], Selection(std::move(items), has_nulls));
  }

  static Result<Data> MakePositions(const ArrayData& list, const PoolVector<int64_t>& parents,
                                    const PoolVector<int64_t>& items) {
    PoolVector<int64_t> positions(items.size());
    VisitListBounds(list, [&](auto bounds) {
      for (size_t i = 0; i < items.size(); ++i) {
        positions[i] = items[i] < 0 ? 0 : items[i] - bounds.begin(parents[i]);
      }
    });
    ARROW_ASSIGN_OR_RAISE(auto out, MakeIntegers(arrow::int32(), positions));
    ARROW_ASSIGN_OR_RAISE(out->buffers[0],
                          MakeBits(out->length, [&](int64_t i) { return items[i] >= 0; }));
    out->null_count = arrow::kUnknownNullCount;
    return out;
  }

  // Repeats the rows of a struct, with `values` in place of the field at `indices`.
  static Result<Data> Repeat(const ArrayData& parent, const Selection& rows,
                             std::span<const int> indices, const TypePtr& type,
                             const Data& values) {
    Data shell = parent.Copy();
    shell->type = arrow::struct_(FieldVector{});
    shell->child_data.clear();
    ARROW_ASSIGN_OR_RAISE(auto out, Gather(shell, rows));
    out->type = type;
    for (int i = 0; i < parent.type->num_fields(); ++i) {
      const Data child = SlicedChild(parent, i);
      const TypePtr& child_type = type->field(i)->type();
      ARROW_ASSIGN_OR_RAISE(out->child_data.emplace_back(),
                            i != indices[0] ? Gather(child, rows)
                            : indices.size() == 1
                                ? Retype(values, child_type)
                                : Repeat(*child, rows, indices.subspan(1), child_type, values));
    }
    return out;
  }

  FieldIndices indices_;
  TypePtr type_;
  ExplodeOptions options_;
};

}  // namespace

Result<Transform> PrepareExplode(const TypePtr& type, const Path& path,
                                 const ExplodeOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto indices, ResolvePath(*type, path));
  ARROW_ASSIGN_OR_RAISE(auto exploded, WithContext(ExplodedType(type, indices, options.drop_empty),
                                                   "cannot explode ", Quoted(path.ToString())));
  if (options.position) {
    FieldVector fields = exploded->fields();
    if (std::ranges::count(fields, *options.position, &arrow::Field::name)) {
      return Status::Invalid("cannot add the position column ", Quoted(*options.position),
                             ": a column has that name; choose another");
    }
    fields.push_back(arrow::field(*options.position, arrow::int32(), !options.drop_empty));
    exploded = arrow::struct_(fields);
  }
  const Exploder exploder(std::move(indices), exploded, options);
  return Transform{exploded, exploder, std::bind_front(&Exploder::Split, exploder)};
}

}  // namespace nested_arrow
