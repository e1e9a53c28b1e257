// CSV files that are read as one table. They have one schema, a header in all or in none, and one
// convention for each column.
#pragma once

#include "formats/source.h"

namespace nested_arrow {
namespace csv {
struct Convention;
struct Dialect;
class Survey;
}  // namespace csv

// For one thread at a time.
class CsvFiles {
 public:
  explicit CsvFiles(std::vector<InputPtr> inputs);
  ~CsvFiles();

  // From all the lines of all the inputs. A failure names its input.
  Result<SchemaPtr> InferSchema(const ReadOptions& options);
  // After InferSchema: of each of these columns that stays text only because it is ambiguous.
  void WarnOfText(const DataType& row_type, const ReadOptions& options) const;
  // Null unless the schema was inferred.
  const csv::Survey* inference() const { return inference_.get(); }

  // Under a given schema: has the other files say how to read a column that `survey`, which has
  // seen all of one, finds ambiguous.
  Result<csv::Convention> Resolve(const std::string& name, const csv::Survey& survey,
                                  const ReadOptions& options);

 private:
  Status SurveyAll(const ReadOptions& options,
                   const std::function<void(const Input&, const csv::Dialect&)>& on_file);

  std::vector<InputPtr> inputs_;
  ReadOptions options_;
  std::unique_ptr<csv::Survey> inference_;
  std::unordered_map<std::string, std::unique_ptr<csv::Convention>> resolved_;
};

}  // namespace nested_arrow
