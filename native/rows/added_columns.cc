#include "rows/added_columns.h"

#include "rows/batch_store.h"

namespace nested_arrow {
namespace {

class ColumnAdder {
 public:
  ColumnAdder(Pull input, AddedColumns columns, const Workspace& workspace)
      : input_(std::move(input)),
        columns_(std::move(columns)),
        store_(workspace, columns_.step),
        kept_([this] { return store_.TakeFirst(waiting_, columns_.kept_type); }),
        added_(columns_.compute(InDecodedParts([this] { return NextUsed(); }, *workspace.run),
                                workspace)) {}

  Result<Data> Next() {
    // Rows are waiting only once their columns have been asked for.
    ARROW_ASSIGN_OR_RAISE(const bool has_columns, added_.HasRows());
    ARROW_ASSIGN_OR_RAISE(const bool has_rows, kept_.HasRows());
    if (!has_columns || !has_rows) return nullptr;
    const int64_t length = std::min(added_.at_hand()->length, kept_.at_hand()->length);
    DataVector columns;
    for (RowReader* side : {&kept_, &added_}) {
      ARROW_ASSIGN_OR_RAISE(const Data rows, side->Take(length));
      for (int i = 0; i < rows->type->num_fields(); ++i) columns.push_back(SlicedChild(*rows, i));
    }
    return MakeBatch(columns_.type, length, std::move(columns));
  }

 private:
  Result<Data> NextUsed() {
    ARROW_ASSIGN_OR_RAISE(const Data batch, input_());
    if (!batch) return nullptr;
    ARROW_ASSIGN_OR_RAISE(waiting_.emplace_back(), store_.Put(columns_.kept(batch)));
    return columns_.used(batch);
  }

  Pull input_;
  const AddedColumns columns_;
  BatchStore store_;
  std::deque<BatchStore::Ticket> waiting_;
  RowReader kept_, added_;
};

}  // namespace

Pull AddColumns(Pull input, const AddedColumns& columns, const Workspace& workspace) {
  return [adder = std::make_shared<ColumnAdder>(std::move(input), columns, workspace)] {
    return adder->Next();
  };
}

}  // namespace nested_arrow
