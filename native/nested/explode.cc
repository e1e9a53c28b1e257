// One row per list item.
#include "base/bits.h"
#include "base/text.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/transform.h"

namespace nested_arrow {
namespace {

// Bounds the size of one output batch, and of the indices that make it.
constexpr int64_t kMaxRowsAtOnce = 1 << 20;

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
  } else {
    return Status::TypeError("expected a list or map, found ", DescribeType(*field->type()));
  }
  return arrow::struct_(fields);
}

class Exploder {
 public:
  Exploder(FieldIndices indices, TypePtr type, const ExplodeOptions& options)
      : indices_(std::move(indices)), type_(std::move(type)), options_(options) {}

  Status operator()(const Data& batch, DataVector& out) const {
    ARROW_ASSIGN_OR_RAISE(auto list, ExtractField(batch, indices_));
    PoolVector<int64_t> ends(list->length);
    const Validity valid(*list);
    int64_t total = 0;
    VisitListBounds(*list, [&](auto bounds) {
      const int64_t least = options_.drop_empty ? 0 : 1;
      for (int64_t i = 0; i < list->length; ++i) {
        ends[i] = total += std::max(valid[i] ? bounds.size(i) : 0, least);
      }
    });
    const auto make = [&](int64_t start, int64_t length) {
      return MakeRows(*batch, *list, ends, start, length);
    };
    int64_t start = 0;
    do {
      ARROW_RETURN_NOT_OK(
          SplitOnOverflow(start, std::min(kMaxRowsAtOnce, total - start), make, out));
    } while ((start += kMaxRowsAtOnce) < total);
    return Status::OK();
  }

 private:
  // Output rows [start, start + length), where `ends` has the end of each input row's output.
  Result<Data> MakeRows(const ArrayData& batch, const ArrayData& list,
                        const PoolVector<int64_t>& ends, int64_t start, int64_t length) const {
    // Filled a fixed stretch at a time, since a branch on each list's length would mispredict.
    constexpr int64_t kStretch = 8;
    PoolVector<int64_t> parents(length + kStretch), items(length + kStretch);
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
          for (int64_t i = 0; i < kStretch; ++i) parents[at + i] = row;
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

Result<Transform> PlanExplode(const TypePtr& type, const Path& path,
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
  return Transform{exploded, Exploder(std::move(indices), exploded, options)};
}

}  // namespace nested_arrow
