// Gathers evidence on the columns of one file or several, which are matched by name.
#pragma once

#include <unordered_set>

#include "formats/csv/evidence.h"

namespace nested_arrow::csv {

class Survey {
 public:
  // The options, whose schema or types say which columns are stated, must outlive it.
  Survey(const ReadOptions& options, Spelling spelling)
      : options_(options), spelling_(std::move(spelling)) {}

  // From now on, rows are needed only for the sake of these columns.
  void Focus(std::unordered_set<std::string> names) { focus_ = std::move(names); }

  // Starts on a file. The cutter must outlive the calls that add its rows.
  Status Start(BlockCutter& cutter);
  // Returns the number of rows.
  Result<int64_t> AddBlock(const TextBlock& block);
  // What the cutter has left, in parallel, for as long as rows are needed.
  Status AddRest();
  // The same for a whole file, whose faults are left for the reading of its rows to find.
  Status Consult(Input& input, const ReadOptions& options);
  // What a copy of this survey has since learnt of its columns.
  void Adopt(const Survey& copy);

  // Whether it takes any row to know the schema, or how to read a stated type.
  bool needs_rows() const;
  // Whether later rows can be checked against the schema one column at a time.
  bool is_fit_for_guess() const;
  // Whether a column would be text if a bare value turned up in any other.
  bool relies_on_quotes() const;

  // A column that only trailing delimiters make is left out.
  Result<SchemaPtr> Schema() const;
  // Of each of these columns that stays text only because it is ambiguous.
  void WarnOfText(const DataType& row_type, const ReadOptions& options) const;

  Habits habits() const;
  Convention ConventionOf(const std::string& name, const Habits& all) const {
    return EvidenceOf(name).ConventionOf(spelling_, all);
  }
  // Whether a stated column has values that only others could tell how to read.
  bool IsInDoubt(const std::string& name, const Habits& all) const {
    return IsStated(name) && EvidenceOf(name).is_ambiguous() &&
           EvidenceOf(name).NeedsMore(spelling_, all);
  }
  bool Has(const std::string& name) const { return places_.contains(name); }
  bool IsStated(const std::string& name) const { return columns_[places_.at(name)].is_stated; }
  const Evidence& EvidenceOf(const std::string& name) const {
    return columns_[places_.at(name)].evidence;
  }

 private:
  struct Surveyed {
    std::string name;
    bool is_stated = false, is_named = false;
    Evidence evidence;
  };

  struct Observation {
    int64_t rows = 0;
    bool has_bare_values = false;
    // For each column of the file.
    std::vector<Evidence> columns;
  };

  Surveyed MakeColumn(const std::string& name) const;
  Observation SoFar() const;
  Result<Observation> Observe(const TextBlock& block, Observation known) const;
  void Merge(const Observation& observation);

  const ReadOptions& options_;
  Spelling spelling_;
  std::vector<Surveyed> columns_;
  std::unordered_map<std::string, size_t> places_;
  std::optional<std::unordered_set<std::string>> focus_;
  // But for what the columns say.
  Habits habits_;

  // Of the current file.
  BlockCutter* cutter_ = nullptr;
  std::vector<size_t> file_columns_;
};

}  // namespace nested_arrow::csv
