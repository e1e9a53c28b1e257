#include "formats/json/inference.h"

#include "base/tasks.h"
#include "base/text.h"
#include "formats/json/json.h"
#include "formats/json/screening.h"

namespace nested_arrow {
namespace {

Status Describe(const Conflict& conflict, const std::string& file) {
  const auto place = [&](Location location) {
    return "line " + std::to_string(location.line) +
           (*location.file == file ? "" : " of " + *location.file);
  };
  return Status::TypeError(
      "field ", Quoted(conflict.path.substr(1)), " is ", conflict.first_kind, " on ",
      place(conflict.first), " but ", conflict.second_kind, " on ", place(conflict.second),
      "; pass onTypeConflict: 'string' to keep it as JSON text, or pass a schema",
      conflict.in_map ? ", or raise mapThreshold if its many keys are fields" : "");
}

void ObserveRecords(const Block& block, Shape& shape, Shape::Context& context) {
  RecordParser parser;
  for (const Record& record : block.records) {
    context.location.line = record.line;
    parser.Parse(record.text, [&](JsonValue& root) { shape.Observe(root, 0, context); });
  }
}

}  // namespace

Status Describe(const Fault& fault, int64_t line) {
  return fault.cause.WithMessage("line ", line, fault.cause.IsTypeError() ? ", " : ": ",
                                 fault.cause.message(),
                                 fault.skippable ? "; pass onBadLine to skip such lines" : "");
}

Inference::Observed Inference::Observe(Block& block, const std::string& file) const {
  for (bool screened = false;; screened = true) {
    Observed observed;
    Shape::Context context{options_, {&file}};
    try {
      ObserveRecords(block, observed.shape, context);
      return observed;
    } catch (const Problem& problem) {
      if (screened) block.faults.push_back({context.location.line, "", problem.cause, false});
    } catch (const Conflict& conflict) {
      observed.conflict = conflict;
    }
    if (screened) return observed;
    Screen(block, options_.limits);
  }
}

Status Inference::Merge(const Block& block, Observed observed, const std::string& file) {
  for (const Fault& fault : block.faults) {
    if (!fault.skippable || !options_.json.on_bad_line) return Describe(fault, fault.line);
  }
  try {
    if (observed.conflict) {
      // Against the earlier blocks too, so that it is the input's first conflict that is named.
      Shape::Context context{options_, {&file}, /*objects=*/kMaxInt64 / 2};
      ObserveRecords(block, shape_, context);
      return Describe(*observed.conflict, file);
    }
    shape_.Merge(std::move(observed.shape), 0, options_);
  } catch (const Conflict& conflict) {
    return Describe(conflict, file);
  } catch (const Problem& problem) {
    return problem.cause;
  }
  return FarOverLimit(shape_.CountFields(), options_.limits) ? FieldsOverLimit(options_.limits)
                                                             : Status::OK();
}

Status Inference::AddBlock(Block& block, const std::string& file) {
  return Merge(block, Observe(block, file), file);
}

Status Inference::AddRest(Framer& framer, const std::string& file) {
  OrderedTasks<Observed> tasks;
  std::deque<BlockPtr> blocks;
  // A failure to frame comes after whatever is wrong with the records before it.
  std::optional<Status> end;
  while (!end || !tasks.empty()) {
    if (end || tasks.full()) {
      ARROW_ASSIGN_OR_RAISE(auto observed, tasks.Take());
      ARROW_RETURN_NOT_OK(Merge(*blocks.front(), std::move(observed), file));
      blocks.pop_front();
    } else if (const auto block = framer.Next(kMaxInt64); block.ok() && *block) {
      blocks.push_back(*block);
      ARROW_RETURN_NOT_OK(
          tasks.Submit([this, &file, block = *block] { return Observe(*block, file); }));
    } else {
      end = block.status();
    }
  }
  return *end;
}

Result<SchemaPtr> Inference::Finish() const {
  return AdmitSchema(arrow::Schema(shape_.ToFields()), options_.limits);
}

Result<SchemaPtr> InferJsonSchema(const std::vector<InputPtr>& inputs, const ReadOptions& options) {
  ReadOptions whole = options;
  whole.share = {};
  Inference inference(whole);
  for (const auto& input : inputs) {
    const auto framer = Framer::Open(input, whole, {});
    ARROW_RETURN_NOT_OK(ReadFailure(
        framer.ok() ? inference.AddRest(**framer, input->name()) : framer.status(), input->name()));
  }
  return inference.Finish();
}

}  // namespace nested_arrow
