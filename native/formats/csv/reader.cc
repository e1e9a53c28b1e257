#include "base/text.h"
#include "formats/csv/columns.h"
#include "formats/csv/csv.h"
#include "formats/csv/files.h"
#include "formats/csv/survey.h"
#include "formats/json/inference.h"
#include "values/types.h"

namespace nested_arrow::csv {
namespace {

class CsvSource final : public Source {
 public:
  CsvSource(InputPtr input, const ReadOptions& options)
      : input_(std::move(input)), options_(options) {}

  Status Open() {
    ARROW_ASSIGN_OR_RAISE(spelling_, Spelling::Make(options_.csv));
    survey_.emplace(options_, spelling_);
    ARROW_RETURN_NOT_OK(options_.schema ? TakeGivenTypes() : InferTypes());
    const bool reads_clocks = spelling_.pattern() && !spelling_.pattern()->has_zone();
    FieldVector fields;
    for (ColumnPlan& column : columns_) {
      fields.push_back(column.field);
      if (reads_clocks)
        ARROW_RETURN_NOT_OK(TimeZone::Of(*DecodedType(column.field->type())).Value(&column.zone));
    }
    wanted_ = arrow::struct_(fields);
    if (Measure(*wanted_).depth > options_.limits.max_depth) return DepthOverLimit(options_.limits);
    return Status::OK();
  }

  SchemaPtr schema() const override { return arrow::schema(wanted_->fields()); }
  bool live() const override { return options_.schema && !input_->seekable(); }
  bool guessed_schema() const override { return guessed_; }

  Result<Reply> Ask(const Request& request) override {
    max_rows_ = request.rows.end;
    if (!request.fields.whole) Select(request.fields);
    if (!options_.schema) survey_->WarnOfText(*wanted_, options_);
    return Reply{};
  }

  Result<ReadTask> Next() override {
    if (!std::exchange(started_, true)) {
      for (const ColumnPlan& column : columns_)
        ARROW_RETURN_NOT_OK(CheckColumnType(*column.field, options_));
      ARROW_RETURN_NOT_OK(FindConventions());
    }
    ARROW_ASSIGN_OR_RAISE(auto block, NextBlock());
    if (!block) return ReadTask();
    const auto faults = in_flight_.emplace_back(std::make_shared<std::vector<Fault>>());
    return ReadTask([this, block, faults] { return Parse(*block, *faults); });
  }

  Status Settle(Status outcome) override {
    const auto faults = std::move(in_flight_.front());
    in_flight_.pop_front();
    const auto& report = options_.text.on_bad_line;
    for (const Fault& fault : *faults) {
      if (!fault.skippable || !report) return Describe(fault, fault.line);
      ARROW_RETURN_NOT_OK(report({input_->name(), fault.line, fault.text, fault.cause.message()}));
    }
    return outcome;
  }

 private:
  void Select(const Projection& fields) {
    wanted_ = fields.InSchemaOrder().Apply(wanted_);
    std::erase_if(columns_, [&](const ColumnPlan& column) {
      return !checked_cast<const arrow::StructType&>(*wanted_).GetFieldByName(column.field->name());
    });
  }

  Status OpenCutter(const ReadOptions& options, StreamUse use) {
    ARROW_ASSIGN_OR_RAISE(cutter_, BlockCutter::Open(*input_, options, use));
    if (wanted_ && dialect_.names != cutter_->dialect().names)
      return Status::Invalid("it changed while it was being read");
    dialect_ = cutter_->dialect();
    if (!options_.schema && !dialect_.header_note.empty())
      Warn(options_, input_->name(), dialect_.header_note);
    return dialect_.header_doubt;
  }

  // A column that the schema lacks is text, for the caller to refuse or leave out.
  Status TakeGivenTypes() {
    ARROW_RETURN_NOT_OK(OpenCutter(options_, {.reread = options_.reread, .partial = live()}));
    bool has_given = dialect_.names.empty() || options_.schema->num_fields() == 0;
    for (size_t i = 0; i < dialect_.names.size(); ++i) {
      const FieldPtr given = options_.schema->GetFieldByName(dialect_.names[i]);
      if (!given && i >= dialect_.fewest_fields) continue;
      has_given |= given != nullptr;
      columns_.push_back({i, given ? given : arrow::field(dialect_.names[i], arrow::utf8())});
    }
    if (has_given) return Status::OK();
    return Status::TypeError("the schema has none of its columns, of which the first is ",
                             Quoted(dialect_.names[0]),
                             "; if that is not a name, pass header: false or skipRows");
  }

  Status InferTypes() {
    const std::optional<int64_t> head_rows = options_.text.head_rows;
    ARROW_RETURN_NOT_OK(
        OpenCutter(ForWholeInput(options_), {.partial = head_rows && !input_->seekable()}));
    Survey& survey = *survey_;
    ARROW_RETURN_NOT_OK(survey.Start(*cutter_));
    const int64_t wanted = std::max<int64_t>(head_rows.value_or(1), 1);
    for (int64_t rows = 0; rows < wanted;) {
      ARROW_ASSIGN_OR_RAISE(auto block, cutter_->Next(head_rows ? wanted - rows : kMaxInt64));
      if (!block) break;
      ARROW_ASSIGN_OR_RAISE(const int64_t added, survey.AddBlock(*block));
      rows += added;
      sampled_.push_back(std::move(block));
      if (!head_rows) break;
    }
    sample_is_all_ = head_rows || cutter_->exhausted();
    const bool is_known = sample_is_all_ || (!survey.needs_rows() && input_->seekable());
    const bool may_guess = options_.may_guess_schema && survey.is_fit_for_guess();
    if (head_rows || (options_.share.whole() && (is_known || may_guess))) {
      guessed_ = !is_known;
    } else {
      ARROW_RETURN_NOT_OK(survey.AddRest());
      cutter_.reset();
      sampled_.clear();
      sample_is_all_ = false;
    }

    taken_for_quoted_ = guessed_ && survey.relies_on_quotes();
    ARROW_ASSIGN_OR_RAISE(const SchemaPtr schema, survey.Schema());
    for (size_t i = 0; i < dialect_.names.size(); ++i) {
      const std::string& name = dialect_.names[i];
      if (const FieldPtr field = schema->GetFieldByName(name)) {
        columns_.push_back({i, field});
        if (!survey.IsStated(name)) columns_.back().evidence = survey.EvidenceOf(name);
      } else if (guessed_) {
        taken_for_empty_.push_back(i);
      }
    }
    return Status::OK();
  }

  // A schema does not say whether the day is first, or what a comma in a number is. The first rows
  // mostly do. Otherwise the rest of the file is asked, and then the files beside it.
  Status SurveyGivenTypes() {
    std::unordered_set<std::string> names;
    for (const ColumnPlan& column : columns_) {
      if (options_.schema->GetFieldByName(column.field->name())) names.insert(column.field->name());
    }
    survey_->Focus(std::move(names));
    ARROW_RETURN_NOT_OK(survey_->Start(*cutter_));
    ARROW_ASSIGN_OR_RAISE(const TextBlock first, cutter_->Preview());
    ARROW_RETURN_NOT_OK(survey_->AddBlock(first));
    if (!survey_->needs_rows() || !input_->seekable()) return Status::OK();
    return survey_->Consult(*input_, options_);
  }

  Status FindConventions() {
    CsvFiles* const files = options_.csv.files.get();
    const Survey* survey = files ? files->inference() : nullptr;
    if (!survey && options_.schema) ARROW_RETURN_NOT_OK(SurveyGivenTypes());
    const bool may_ask_files = files && !survey;
    if (!survey) survey = &*survey_;
    habits_ = survey->habits();
    for (ColumnPlan& column : columns_) {
      const std::string& name = column.field->name();
      if (!survey->Has(name)) continue;
      column.convention = survey->ConventionOf(name, habits_);
      if (!may_ask_files || !survey->IsInDoubt(name, habits_)) continue;
      ARROW_ASSIGN_OR_RAISE(column.convention, files->Resolve(name, *survey, options_));
    }
    return Status::OK();
  }

  Result<TextBlockPtr> NextBlock() {
    TextBlockPtr block;
    if (!sampled_.empty()) {
      block = std::move(sampled_.front());
      sampled_.pop_front();
    } else if (!sample_is_all_) {
      if (!cutter_) ARROW_RETURN_NOT_OK(OpenCutter(options_, {.reread = options_.reread}));
      // Lines past a limit are not looked at, unless some before it give no row.
      const bool is_limited = records_ < max_rows_ && options_.share.whole();
      ARROW_ASSIGN_OR_RAISE(block, cutter_->Next(is_limited ? max_rows_ - records_ : kMaxInt64));
    }
    if (block) records_ += block->marks.records;
    return block;
  }

  Result<DataVector> Parse(const TextBlock& block, std::vector<Fault>& faults) const {
    Grid grid(block, *cutter_, options_);
    for (const size_t index : taken_for_empty_) {
      Evidence evidence;
      evidence.AddAll(grid.column(index), 0, grid.rows(), spelling_);
      if (evidence.has_values()) return Status::TypeError("a column without a name has values");
    }
    if (taken_for_quoted_ && HasBareValues(grid))
      return Status::TypeError("not all of its values are quoted");
    const auto batch =
        BuildBatch(columns_, wanted_, {options_, dialect_, spelling_, habits_, guessed_, grid});
    faults = grid.TakeFaults();
    ARROW_RETURN_NOT_OK(batch);
    return *batch ? DataVector{*batch} : DataVector();
  }

  InputPtr input_;
  ReadOptions options_;
  Dialect dialect_;
  Spelling spelling_;
  std::optional<Survey> survey_;
  Habits habits_;
  // One for each field of `wanted_`.
  std::vector<ColumnPlan> columns_;
  TypePtr wanted_;
  bool guessed_ = false, started_ = false;
  // The trailing columns that a guess leaves out.
  std::vector<size_t> taken_for_empty_;
  // Whether a guess takes quoted numbers for numbers, since it has met no bare one.
  bool taken_for_quoted_ = false;

  std::unique_ptr<BlockCutter> cutter_;
  // Read for inference, and still to be parsed.
  std::deque<TextBlockPtr> sampled_;
  bool sample_is_all_ = false;
  int64_t records_ = 0, max_rows_ = kMaxInt64;
  std::deque<std::shared_ptr<std::vector<Fault>>> in_flight_;
};

}  // namespace
}  // namespace nested_arrow::csv

namespace nested_arrow {

Result<SourcePtr> OpenCsv(const InputPtr& input, const ReadOptions& options) {
  auto source = std::make_unique<csv::CsvSource>(input, options);
  ARROW_RETURN_NOT_OK(source->Open());
  return source;
}

}  // namespace nested_arrow
