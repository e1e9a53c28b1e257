#pragma once

#include "base/memory.h"
#include "nested/layout.h"

namespace nested_arrow {

// Arrays of one type, end to end. This is a column or, if they are batches, a table.
class Chunks {
 public:
  Chunks(TypePtr type, DataVector chunks, Metadata metadata = nullptr);
  explicit Chunks(const Data& data) : Chunks(data->type, {data}) {}

  // The chunks of all the parts, which must have one type. There must be a part.
  static Result<Chunks> Concat(const std::vector<Chunks>& parts);

  const TypePtr& type() const { return type_; }
  const DataVector& chunks() const { return chunks_; }
  int64_t length() const { return starts_.back(); }

  // A table's schema and its metadata.
  const Metadata& metadata() const { return metadata_; }
  SchemaPtr schema() const { return arrow::schema(type_->fields(), metadata_); }

  struct Position {
    size_t chunk;
    int64_t index;
  };
  Position Locate(int64_t row) const;

  // Other chunks of the same type and metadata.
  Chunks With(DataVector chunks) const { return Chunks(type_, std::move(chunks), metadata_); }

  // The same for chunks that hold other rows, of which some metadata is no longer true.
  Chunks WithOtherRows(DataVector chunks) const;

  Chunks Slice(int64_t start, int64_t length) const;

  // Rows by index, which must be in range; a negative one gives null.
  Result<Chunks> Take(std::span<const int64_t> indices) const;
  // Rows by a column of integers, which are checked; a null one gives null.
  Result<Chunks> Take(const Chunks& indices) const;

  // The rows for which a boolean column of the same length is true.
  Result<Chunks> Filter(const Chunks& mask) const;

  Result<bool> Equals(const Chunks& other) const;

 private:
  Result<Data> TakeAcrossChunks(std::span<const int64_t> indices) const;

  TypePtr type_;
  DataVector chunks_;
  Metadata metadata_;
  std::vector<int64_t> starts_;
};

// Whether the indices of the two may stand side by side. To encode an ordered dictionary again
// would lose its order, so equal ones count.
bool HaveOneDictionary(const ArrayData& left, const ArrayData& right);

// One array with the values of all the parts, which must have the given type.
Result<Data> Concatenate(const TypePtr& type, const DataVector& parts);

// Batches of `type` over columns of equal length, cut wherever any column has a boundary.
DataVector ZipColumns(const TypePtr& type, int64_t length, const std::vector<Chunks>& columns);

// Appends `make(start, length)` to `out`. If that overflows its offsets, appends each half instead.
Status SplitOnOverflow(int64_t start, int64_t length,
                       const std::function<Result<Data>(int64_t, int64_t)>& make, DataVector& out);

}  // namespace nested_arrow
