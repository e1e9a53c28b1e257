#include "formats/csv/files.h"

#include <set>

#include "base/text.h"
#include "formats/csv/survey.h"

namespace nested_arrow::csv {
namespace {

// The first lines of the files, each taken by itself.
class FirstLines {
 public:
  void Add(const Input& input, const Dialect& dialect) {
    if (!dialect.likeness) return;
    if (dialect.likeness == Likeness::kData) {
      if (without_header_.empty()) without_header_ = input.name();
      return;
    }
    Line& line = lines_[{dialect.names.begin(), dialect.names.begin() + dialect.fewest_fields}];
    if (line.files++ == 0) line.file = input.name();
    line.is_sure |= dialect.likeness == Likeness::kHeader;
    line.is_quoted = dialect.quotes_names && dialect.likeness == Likeness::kUnknown;
    line.doubt = dialect.header_doubt;
    line.note = dialect.header_note;
  }

  // Whether some first line was taken for names, although the other files show that it is a row.
  Result<bool> HasMistakenRows(const ReadOptions& options) const {
    for (const auto& [names, line] : lines_) {
      if (!without_header_.empty() && (line.is_sure || line.files > 1)) {
        return ReadFailure(
            Status::Invalid("it starts with a row, and ", Printable(line.file, 1000),
                            " with names; say which all the files start with by the header "
                            "option, or read them apart"),
            without_header_);
      }
      if (!without_header_.empty() || line.is_sure || line.files > 1 || IsConfirmed(names, false))
        continue;
      if (line.is_quoted && IsConfirmed(names, true)) {
        Warn(options, line.file,
             "took the first line for names, although no other file has the same; say what it "
             "is with the header option");
        continue;
      }
      if (lines_.size() == 1) {
        ARROW_RETURN_NOT_OK(ReadFailure(line.doubt, line.file));
        if (!line.note.empty()) Warn(options, line.file, line.note);
        break;
      }
      return ReadFailure(
          Status::Invalid("its first line could be a row, since no other file starts with the same "
                          "names; say whether the files have names with the header option"),
          line.file);
    }
    if (without_header_.empty() || lines_.empty()) return false;
    Warn(options, lines_.begin()->second.file,
         "read the first line as a row, since " + Printable(without_header_, 1000) +
             " starts with one; say whether the files have names with the header option");
    return true;
  }

 private:
  using NameSet = std::set<std::string>;
  struct Line {
    std::string file;
    int64_t files = 0;
    // The second is as this package writes the names over text.
    bool is_sure = false, is_quoted = false;
    Status doubt;
    std::string note;
  };

  // Files gain and lose columns over time. Rows share values too, but then differ in others.
  // `trusts_quotes` takes any quoted line for sure.
  bool IsConfirmed(const NameSet& names, bool trusts_quotes) const {
    return std::ranges::any_of(lines_, [&](const auto& entry) {
      const auto& [other, line] = entry;
      if (&other == &names) return false;
      const size_t shared = std::ranges::count_if(
          names, [&](const auto& name) { return entry.first.contains(name); });
      return line.is_sure || (trusts_quotes && line.is_quoted)
                 ? 2 * shared >= std::min(names.size(), other.size())
                 : shared == std::min(names.size(), other.size());
    });
  }

  std::map<NameSet, Line> lines_;
  // The first file that starts with a row.
  std::string without_header_;
};

}  // namespace
}  // namespace nested_arrow::csv

namespace nested_arrow {

CsvFiles::CsvFiles(std::vector<InputPtr> inputs) : inputs_(std::move(inputs)) {}
CsvFiles::~CsvFiles() = default;

Status CsvFiles::SurveyAll(const ReadOptions& options,
                           const std::function<void(const Input&, const csv::Dialect&)>& on_file) {
  ARROW_ASSIGN_OR_RAISE(auto spelling, csv::Spelling::Make(options.csv));
  inference_ = std::make_unique<csv::Survey>(options_, std::move(spelling));
  for (const InputPtr& input : inputs_) {
    const auto add = [&]() -> Status {
      ARROW_ASSIGN_OR_RAISE(const auto cutter, csv::BlockCutter::Open(*input, options, {}));
      on_file(*input, cutter->dialect());
      ARROW_RETURN_NOT_OK(inference_->Start(*cutter));
      return inference_->AddRest();
    };
    ARROW_RETURN_NOT_OK(ReadFailure(add(), input->name()));
  }
  return Status::OK();
}

Result<SchemaPtr> CsvFiles::InferSchema(const ReadOptions& options) {
  if (inputs_.empty()) return arrow::schema(FieldVector());
  options_ = csv::ForWholeInput(options);
  csv::FirstLines first_lines;
  ARROW_RETURN_NOT_OK(SurveyAll(options_, std::bind_front(&csv::FirstLines::Add, &first_lines)));
  ARROW_ASSIGN_OR_RAISE(const bool has_mistaken_rows, first_lines.HasMistakenRows(options));
  if (has_mistaken_rows) {
    // Names by position say that there is no header, as they will when the rows are read.
    ReadOptions unnamed = options_;
    unnamed.schema = arrow::schema({arrow::field(csv::NameByPosition(0), arrow::null())});
    ARROW_RETURN_NOT_OK(SurveyAll(unnamed, [](const Input&, const csv::Dialect&) {}));
  }
  return inference_->Schema();
}

void CsvFiles::WarnOfText(const DataType& row_type, const ReadOptions& options) const {
  if (inference_) inference_->WarnOfText(row_type, options);
}

Result<csv::Convention> CsvFiles::Resolve(const std::string& name, const csv::Survey& survey,
                                          const ReadOptions& options) {
  if (const auto known = resolved_.find(name); known != resolved_.end()) return *known->second;
  // Every file is asked, since two may disagree.
  csv::Survey all = survey;
  for (const InputPtr& input : inputs_) {
    if (inputs_.size() == 1) break;
    csv::Survey one = survey;
    one.Focus({name});
    ARROW_RETURN_NOT_OK(one.Consult(*input, options));
    all.Adopt(one);
  }
  resolved_[name] = std::make_unique<csv::Convention>(all.ConventionOf(name, all.habits()));
  return *resolved_[name];
}

}  // namespace nested_arrow
