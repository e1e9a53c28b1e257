#pragma once

#include "formats/csv/columns.h"

namespace nested_arrow::csv {

class Builder {
 public:
  virtual ~Builder() = default;

  // For the rows in order. Those that do not fit are rejected, and there is then no array to
  // finish.
  virtual void Append(int64_t begin, int64_t end) = 0;
  // In a plain layout of the type.
  virtual Result<Data> Finish() = 0;

 protected:
  Builder(const ColumnPlan& plan, const BatchContext& context);

  // What a field holds, or nothing if it is null or has been rejected.
  std::optional<std::string_view> ValueAt(int64_t row);
  // A number with a point and no grouping, or nothing if it has been rejected.
  std::optional<std::string_view> PlainNumber(int64_t row, std::string_view value);

  void SetNull(int64_t row);
  void Refuse(int64_t row, std::string_view value, const char* reason = nullptr);
  // For a sound value that an option would read.
  void Doubt(int64_t row, std::string_view value, const char* advice);
  // `path` leads from the column to what is wrong.
  void Reject(int64_t row, const Status& cause, std::string_view path = "", bool skippable = true);
  Data MakeArray(TypePtr type, arrow::BufferVector values);

  const ColumnPlan& plan_;
  const BatchContext& context_;
  const ColumnFields fields_;
  // Under a guess, the evidence so far.
  std::optional<Evidence> evidence_;
  std::string scratch_;

 private:
  Status Misfit(std::string_view value, const char* reason) const;

  std::string number_;
  BufferPtr validity_;
  int64_t nulls_ = 0;
};
using BuilderPtr = std::unique_ptr<Builder>;

// Null for the types that the other one builds.
BuilderPtr MakeFlatBuilder(const ColumnPlan& plan, const BatchContext& context);
// Through the columns of the JSON reader, which take nested values and the rarer leaves.
BuilderPtr MakeJsonBuilder(const ColumnPlan& plan, const TypePtr& wanted,
                           const BatchContext& context);

}  // namespace nested_arrow::csv
