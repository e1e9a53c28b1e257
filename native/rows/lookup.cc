#include "rows/lookup.h"

#include "expr/kernel.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/lists.h"
#include "rows/added_columns.h"
#include "rows/join.h"
#include "rows/numbered_partitions.h"

namespace nested_arrow {
namespace {

// From matches that are placed by their left rows, a list for each of those, and then empty ones.
Pull ListsOfMatches(Pull placed, const TypePtr& lists, int64_t part_bytes) {
  return [=, reader = RowReader(std::move(placed)), first = int64_t{0}]() mutable -> Result<Data> {
    const TypePtr& match = lists->field(0)->type();
    DataVector parts;
    PoolVector<int64_t> offsets(kPartRows + 1);
    int64_t end = first + kPartRows;
    for (int64_t bytes = 0;;) {
      ARROW_ASSIGN_OR_RAISE(const bool has_rows, reader.HasRows());
      if (!has_rows) break;
      const Data positions = SlicedChild(*reader.at_hand(), 1);
      const std::span rows(positions->GetValues<int64_t>(1), positions->length);
      const int64_t count = std::ranges::lower_bound(rows, end) - rows.begin();
      if (count == 0) break;
      for (const int64_t row : rows.first(count)) ++offsets[row - first + 1];
      ARROW_ASSIGN_OR_RAISE(const Data taken, reader.Take(count));
      ARROW_ASSIGN_OR_RAISE(parts.emplace_back(), Convert(SlicedChild(*taken, 0), match));
      bytes += ApproximateBytes(*taken);
      if (bytes >= part_bytes) end = rows[count - 1] + 1;
    }
    const int64_t length = end - std::exchange(first, end);
    offsets.resize(length + 1);
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    ARROW_ASSIGN_OR_RAISE(Data items, Concatenate(match, parts));
    ARROW_ASSIGN_OR_RAISE(Data column, MakeList(lists, offsets, nullptr, std::move(items)));
    return MakeBatch(arrow::struct_({arrow::field("", lists)}), length, {std::move(column)});
  };
}

}  // namespace

LookupTables::LookupTables(LookupSides sides)
    : sides_(std::move(sides)),
      match_(WithPositions(*DecodedType(KeyedSide(sides_.right).kept_type))) {
  FieldVector fields = sides_.left_row->fields();
  std::string name = "matches";
  while (std::ranges::count(fields, name, &arrow::Field::name)) name += " ";
  fields.push_back(arrow::field(name, arrow::large_list(match_)));
  type_ = arrow::struct_(std::move(fields));
}

Pull LookupTables::Start(std::shared_ptr<LookupTables> self, Pull left,
                         const Workspace& workspace) {
  self->workspace_ = workspace;
  return Deferred([self, left = InBatchesOf(2 * kPartRows, std::move(left))]() -> Result<Pull> {
    const RightSide& right = self->sides_.right;
    ARROW_ASSIGN_OR_RAISE(auto built,
                          JoinTable::BuildOrGiveUp(right, right.open(), self->workspace_, 0));
    if (!built.table) return self->WithMatches(left, std::move(built.keyed_rows));
    self->whole_ = std::move(built.table);
    return Pull([left, type = self->type_]() -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(const Data batch, left());
      if (!batch) return nullptr;
      ARROW_ASSIGN_OR_RAISE(const Data none,
                            MakeNulls(type->fields().back()->type(), batch->length));
      return WithLastColumn(*batch, type, none);
    });
  });
}

Pull LookupTables::WithMatches(Pull left, Pull keyed_right) const {
  const RightSide keyed = KeyedSide(sides_.right);
  const TypePtr numbered = WithPositions(*keyed.kept_type);
  Joining joining{.right = keyed, .result = PlacedType(numbered), .step = "lookup"};
  joining.right.kept_type = numbered;
  joining.right.open = [rows = AddPositions(std::move(keyed_right), numbered)] { return rows; };
  joining.most_matches = sides_.many ? kMaxInt64 : 2;
  // The left has the shape of keyed rows, with the position of a row in its place.
  joining.left_row = KeyedType(arrow::int64(), sides_.right.key_types);
  joining.left_keys = keyed.keys;
  joining.left_kept = [](const Data& keys) -> Result<Data> { return SlicedChild(*keys, 0); };
  joining.finish = [](const Data& positions, const Data& matches) -> Result<Data> {
    return Placed(matches, positions);
  };
  const auto matches = [this, joining](Pull rows, const Workspace& workspace) {
    const TypePtr& type = joining.left_row;
    const auto keys_of = [this, type](const Data& batch) -> Result<DataVector> {
      ARROW_ASSIGN_OR_RAISE(DataVector columns,
                            sides_.left_keys(WithoutLastColumn(batch, sides_.left_row)));
      const int64_t* rows = columns[0]->GetValues<int64_t>(1);
      ARROW_ASSIGN_OR_RAISE(const Data positions,
                            Gather(SlicedChild(*batch, sides_.left_row->num_fields()),
                                   Selection({rows, rows + columns[0]->length}, false)));
      columns.erase(columns.begin());
      ARROW_ASSIGN_OR_RAISE(Data keys, KeyedRows(type, positions, std::move(columns)));
      return DataVector{std::move(keys)};
    };
    Pull keys = RunBatchTasks(
        workspace, ForEachBatch<DataVector>(
                       AddPositions(std::move(rows), WithPositions(*sides_.left_row)), keys_of));
    return ListsOfMatches(JoinRows(std::move(keys), joining, workspace),
                          type_->fields().back()->type(), PartBytes(*workspace.run));
  };
  return AddColumns(std::move(left),
                    {std::identity(), std::identity(), sides_.left_row, matches, type_, "lookup"},
                    workspace_.ReadingAhead());
}

Result<std::shared_ptr<JoinTable>> LookupTables::For(const Data& batch) const {
  ARROW_ASSIGN_OR_RAISE(Data matches, FlattenList(SlicedChild(*batch, type_->num_fields() - 1)));
  // A right row is there once for each key that it matched.
  ARROW_ASSIGN_OR_RAISE(
      const BatchGroups same,
      BatchGroups::Of({SlicedChild(*matches, match_->num_fields() - 1)}, matches->length));
  ARROW_ASSIGN_OR_RAISE(matches, Gather(matches, Selection(same.Firsts(), false)));
  ARROW_ASSIGN_OR_RAISE(DataVector keys, KeyedSide(sides_.right).keys(matches));
  const TypePtr& type = sides_.right.kept_type;
  const auto convert = [&](int64_t start, int64_t length) {
    return Convert(Slice(SlicedChild(*matches, 0), start, length), type);
  };
  ARROW_ASSIGN_OR_RAISE(const DataVector rows, RangeTask(0, matches->length, convert)());
  return JoinTable::Of(type, rows, keys, workspace_);
}

}  // namespace nested_arrow
