#include "base/text.h"
#include "formats/foreign_content.h"
#include "formats/json/column.h"
#include "formats/json/inference.h"
#include "formats/json/json.h"
#include "formats/json/screening.h"
#include "formats/registry.h"
#include "nested/cast.h"
#include "nested/stated_types.h"

namespace nested_arrow {
namespace {

// Rows times fields, so that short records under a very wide schema do not fill memory with nulls.
int64_t MaxCellsPerBatch(const ReadOptions& options) {
  return std::min<int64_t>(options.run->batch_bytes() / 2, 8 << 20);
}

class JsonSource final : public Source {
 public:
  JsonSource(InputPtr input, const ReadOptions& options)
      : input_(std::move(input)), options_(options) {}

  Status Open() {
    SchemaPtr schema = options_.schema;
    if (!schema) {
      ARROW_ASSIGN_OR_RAISE(auto inferred, Infer());
      schema = inferred.schema;
      check_density_ = inferred.check_density;
    }
    metadata_ = schema->metadata();
    root_ = arrow::field("", RowType(*schema), false);
    wanted_ = root_->type();
    if (guessed_) stated_ = FindStated(*wanted_, options_.types);
    if (Measure(*wanted_).depth > options_.limits.max_depth) return DepthOverLimit(options_.limits);
    return Status::OK();
  }

  SchemaPtr schema() const override { return arrow::schema(wanted_->fields(), metadata_); }
  bool live() const override { return options_.schema && !input_->seekable(); }
  bool guessed_schema() const override { return guessed_; }

  Result<Reply> Ask(const Request& request) override {
    max_rows_ = request.rows.end;
    if (!request.fields.whole) wanted_ = request.fields.InSchemaOrder().Apply(wanted_);
    return Reply{};
  }

  Result<ReadTask> Next() override {
    if (!std::exchange(started_, true)) ARROW_RETURN_NOT_OK(CheckWanted());
    ARROW_ASSIGN_OR_RAISE(auto block, NextBlock());
    if (!block) return ReadTask();
    in_flight_.push_back(block);
    return ReadTask([this, block] { return Parse(*block); });
  }

  Status Settle(Status outcome) override {
    const BlockPtr block = std::move(in_flight_.front());
    in_flight_.pop_front();
    std::ranges::stable_sort(block->faults, {}, &Fault::line);
    for (const Fault& fault : block->faults) {
      ARROW_ASSIGN_OR_RAISE(int64_t line, framer_->TrueLine(fault.line));
      if (!fault.skippable || !options_.text.on_bad_line) return Describe(fault, line);
      ARROW_RETURN_NOT_OK(
          options_.text.on_bad_line({input_->name(), line, fault.text, fault.cause.message()}));
    }
    return outcome;
  }

 private:
  Result<InferredSchema> Infer() {
    ReadOptions whole = options_;
    whole.share = {};
    const bool head_only = options_.text.head_rows.has_value();
    ARROW_ASSIGN_OR_RAISE(
        framer_, Framer::Open(input_, whole, {.partial = head_only && !input_->seekable()}));
    Inference inference(options_);
    const int64_t wanted = std::max<int64_t>(options_.text.head_rows.value_or(1), 1);
    for (int64_t rows = 0; rows < wanted;) {
      ARROW_ASSIGN_OR_RAISE(auto block, framer_->Next(head_only ? wanted - rows : kMaxInt64));
      if (!block) break;
      ARROW_RETURN_NOT_OK(inference.AddBlock(*block, input_->name()));
      rows += block->records.size();
      sampled_.push_back(std::move(block));
    }
    const bool complete = head_only || framer_->exhausted();
    ARROW_ASSIGN_OR_RAISE(auto sampled, inference.Finish());
    const TypePtr type = RowType(*sampled.schema);
    const int64_t rows = sampled_.empty() ? 0 : std::ssize(sampled_.back()->records);
    const bool compact =
        Measure(*type).fields * rows <= MaxCellsPerBatch(options_) && !inference.IsSparse(*type);
    const bool may_guess = options_.may_guess_schema &&
                           FindStated(*type, options_.types).size() == options_.types.size();
    if (head_only || (options_.share.whole() && compact && (complete || may_guess))) {
      sample_is_all_ = complete;
      guessed_ = !complete;
      return sampled;
    }
    ARROW_RETURN_NOT_OK(inference.AddRest(*framer_, input_->name()));
    framer_.reset();
    sampled_.clear();
    return inference.Finish();
  }

  Status CheckWanted() const {
    if (check_density_) ARROW_RETURN_NOT_OK(check_density_(*wanted_, max_rows_));
    ColumnContext context{options_, guessed_};
    return MakeRoot(context).status();
  }

  Result<BlockPtr> NextBlock() {
    if (!sampled_.empty()) {
      BlockPtr block = std::move(sampled_.front());
      sampled_.pop_front();
      return block;
    }
    if (sample_is_all_) return nullptr;
    if (!framer_) {
      ARROW_ASSIGN_OR_RAISE(
          framer_, Framer::Open(input_, options_, {.reread = options_.reread, .partial = live()}));
    }
    const int64_t most = MaxCellsPerBatch(options_) / (Measure(*wanted_).fields + 1) + 1;
    if (records_ >= max_rows_ || max_rows_ == kMaxInt64) return framer_->NextUnfinished(most);
    // Lines past a limit are not looked at, unless some before it are skipped.
    ARROW_ASSIGN_OR_RAISE(auto block, framer_->Next(std::min(max_rows_ - records_, most)));
    if (block) records_ += block->records.size();
    return block;
  }

  Result<ColumnPtr> MakeRoot(ColumnContext& context) const {
    context.cells = 0;
    context.stated = stated_;
    if (context.of_stated) context.of_stated->cells = 0;
    return Column::Make(*root_, *wanted_, 0, context);
  }

  // Leaves out the records that do not fit the schema, or stops at the first if they may not be
  // skipped.
  Status DropMisfits(Block& block, RecordParser& parser) const {
    ColumnContext context{options_, guessed_};
    ColumnPtr probe;
    for (const Record& record : std::exchange(block.records, {})) {
      if (!probe) ARROW_RETURN_NOT_OK(MakeRoot(context).Value(&probe));
      try {
        parser.Parse(record.text, [&](JsonValue& root) { probe->Add(root); });
        block.records.push_back(record);
      } catch (const Problem& problem) {
        // Under a guess, the schema may be at fault.
        const bool is_given = options_.schema || (!options_.types.empty() && !guessed_);
        const bool skippable = problem.kind == Problem::kMisfit && is_given;
        const std::string path =
            problem.path.empty() ? "" : Printable(problem.path.substr(1)) + ": ";
        block.faults.push_back({record.line, std::string(record.text),
                                problem.cause.WithMessage(path, problem.cause.message()),
                                skippable});
        if (!skippable || !options_.text.on_bad_line) break;
        probe.reset();
      }
    }
    return Status::OK();
  }

  Result<DataVector> Parse(Block& block) const {
    Framer::Finish(block);
    RecordParser parser;
    ColumnContext context{options_, guessed_};
    for (bool screened = false;; screened = true) {
      try {
        ARROW_ASSIGN_OR_RAISE(auto rows, MakeRoot(context));
        for (const Record& record : block.records) {
          parser.Parse(record.text, [&](JsonValue& root) { rows->Add(root); });
        }
        ARROW_ASSIGN_OR_RAISE(auto plain, rows->Finish());
        ARROW_ASSIGN_OR_RAISE(auto batch, Convert(plain, wanted_));
        block.buffers.clear();
        return DataVector{std::move(batch)};
      } catch (const Problem& problem) {
        if (screened) return problem.cause;
      }
      Screen(block, options_.limits);
      ARROW_RETURN_NOT_OK(DropMisfits(block, parser));
    }
  }

  InputPtr input_;
  ReadOptions options_;
  bool guessed_ = false, started_ = false;
  FieldPtr root_;
  TypePtr wanted_;
  std::vector<const arrow::Field*> stated_;
  Metadata metadata_;
  std::function<Status(const DataType&, int64_t max_rows)> check_density_;

  std::unique_ptr<Framer> framer_;
  // Read for inference, and still to be parsed.
  std::deque<BlockPtr> sampled_;
  bool sample_is_all_ = false;
  int64_t records_ = 0, max_rows_ = kMaxInt64;
  std::deque<BlockPtr> in_flight_;
};

}  // namespace

Result<bool> IsJson(Input& input, std::string_view head, const ReadOptions& options) {
  if (head == "PARE" || FormatStartingWith(head)) return false;
  ARROW_RETURN_NOT_OK(CheckNotCompressedWhole(input, head));
  const FormatInfo* named = FormatWithExtension(input.name());
  if ((named && named->open == OpenJson) || IsWrappedText(head)) return true;
  const size_t first = options.text.encoding.empty() ? 0 : head.find_first_not_of('\0');
  return first < head.size() && std::string_view("{[ \t\r\n").find(head[first]) != head.npos;
}

Result<SourcePtr> OpenJson(const InputPtr& input, const ReadOptions& options) {
  auto source = std::make_unique<JsonSource>(input, options);
  ARROW_RETURN_NOT_OK(source->Open());
  return source;
}

}  // namespace nested_arrow
