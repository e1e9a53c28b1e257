#include "formats/json/inference.h"

#include "base/tasks.h"
#include "formats/json/screening.h"
#include "nested/stated_types.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

Status CheckDensity(const Shape& shape, const DataType& wanted, int64_t max_rows,
                    const Limits& limits) {
  constexpr int64_t kSlotBytes = 8, kShareOfLimit = 16;
  const Occupancy occupancy = shape.Occupy(wanted);
  const int64_t fields = Measure(wanted).fields;
  const double slots = std::min(occupancy.slots, static_cast<double>(max_rows) * fields);
  if (!occupancy.sparse() || slots * kSlotBytes <= limits.max_allocation_bytes / kShareOfLimit)
    return Status::OK();
  return Status::CapacityError(
      "the keys vary so much that ", static_cast<int64_t>(occupancy.values), " values would take ",
      static_cast<int64_t>(occupancy.slots), " slots in ", fields,
      " fields; keep fewer with select(), pass a schema, lower mapThreshold if the keys are inside "
      "a field, or raise limits.maxAllocationBytes");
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

Shape Inference::Observe(Block& block, const std::string& file) const {
  Framer::Finish(block);
  for (bool screened = false;; screened = true) {
    Shape observed;
    Shape::Context context{options_, {&file}};
    try {
      ObserveRecords(block, observed, context);
      return observed;
    } catch (const Problem& problem) {
      if (screened) block.faults.push_back({context.location.line, "", problem.cause, false});
    }
    if (screened) return observed;
    Screen(block, options_.limits);
  }
}

Status Inference::Merge(const Block& block, Shape observed) {
  for (const Fault& fault : block.faults) {
    if (!fault.skippable || !options_.text.on_bad_line) return Describe(fault, fault.line);
  }
  try {
    shape_->Merge(std::move(observed), 0, options_);
  } catch (const Problem& problem) {
    return problem.cause;
  }
  return FarOverLimit(shape_->CountFields(), options_.limits) ? FieldsOverLimit(options_.limits)
                                                              : Status::OK();
}

Status Inference::AddBlock(Block& block, const std::string& file) {
  return Merge(block, Observe(block, file));
}

Status Inference::AddRest(Framer& framer, const std::string& file) {
  OrderedTasks<Shape> tasks(options_.run, MemoryUse::kReading);
  std::deque<BlockPtr> blocks;
  // A failure to frame comes after whatever is wrong with the records before it.
  std::optional<Status> end;
  while (!end || !tasks.empty()) {
    if (end || tasks.full()) {
      ARROW_ASSIGN_OR_RAISE(auto observed, tasks.Take());
      ARROW_RETURN_NOT_OK(Merge(*blocks.front(), std::move(observed)));
      blocks.pop_front();
    } else if (const auto block = framer.NextUnfinished(kMaxInt64); block.ok() && *block) {
      blocks.push_back(*block);
      ARROW_RETURN_NOT_OK(tasks.Submit(
          [this, &file, block = *block] { return Observe(*block, file); }, kBytesOfTextTask));
    } else {
      end = block.status();
    }
  }
  return *end;
}

Result<InferredSchema> Inference::Finish(bool name_files) const {
  auto schema = arrow::schema(shape_->ToFields({options_.json, name_files}, {}));
  ARROW_ASSIGN_OR_RAISE(schema, WithStatedTypes(schema, options_.types, AbsentPath::kSkip));
  ARROW_ASSIGN_OR_RAISE(schema, AdmitSchema(*schema, options_.limits));
  return InferredSchema{
      schema, [shape = shape_, limits = options_.limits](const DataType& wanted, int64_t max_rows) {
        return CheckDensity(*shape, wanted, max_rows, limits);
      }};
}

Result<InferredSchema> InferJsonSchema(const std::vector<InputPtr>& inputs,
                                       const ReadOptions& options) {
  ReadOptions whole = options;
  whole.share = {};
  Inference inference(whole);
  for (const auto& input : inputs) {
    const auto framer = Framer::Open(input, whole, {});
    ARROW_RETURN_NOT_OK(ReadFailure(
        framer.ok() ? inference.AddRest(**framer, input->name()) : framer.status(), input->name()));
  }
  return inference.Finish(/*name_files=*/true);
}

}  // namespace nested_arrow
