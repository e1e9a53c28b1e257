#include "binding/plans.h"

#include "binding/callback.h"
#include "binding/expressions.h"
#include "binding/options.h"
#include "binding/storage.h"
#include "dataset/file_set.h"
#include "dataset/paths_source.h"
#include "exec/in_memory.h"
#include "exec/shared_rows.h"
#include "exec/subplan.h"

namespace nested_arrow {
namespace {

// The handles that `pull` gives are taken over.
Plan::Opener TablesFromJs(Napi::Value pull) {
  return [callback = Callback(pull)](const ReadOptions&) {
    return TableSequenceSource([callback]() -> Result<std::optional<Chunks>> {
      std::optional<Chunks> table;
      ARROW_RETURN_NOT_OK(callback.CallAndWait(nullptr, [&](Napi::Value handle) {
        table = FromJs<std::optional<Chunks>>(handle);
        if (table) DisposeHandle(handle);
        return Status::OK();
      }));
      return table;
    });
  };
}

SetOptions SetOptionsFromJs(Napi::Object options) {
  return {.file_column = Property<std::string>(options, "fileColumn", ""),
          .infer_partition_types = Property<std::string>(options, "partitionTypes", "") == "infer"};
}

Plan::Opener OpenerFromJs(Napi::Object source, const SetOptions& set) {
  if (source.Has("pullTable")) return TablesFromJs(source.Get("pullTable"));
  if (source.Has("shared"))
    return Property<std::shared_ptr<SharedRows>>(source, "shared")->AddReader();
  if (source.Has("table")) {
    return [table = Property<Chunks>(source, "table")](const ReadOptions&) {
      return TableSource(table);
    };
  }
  if (source.Has("input"))
    return std::bind_front(OpenLoneInput, Property<InputPtr>(source, "input"), set);
  return std::bind_front(OpenFileSet, FileSetOf(source), set);
}

Argument ObjectArgument(Napi::Object object) {
  if (object.HasOwnProperty("source")) return {MakeSubplan(PlanFromJs(object))};
  return {std::make_shared<const Expr>(ExprFromJs(object))};
}

Argument ArgumentFromJs(Napi::Value value) {
  if (value.IsBoolean()) return {FromJs<bool>(value)};
  if (value.IsNumber()) return {FromJs<double>(value)};
  if (value.IsString()) return {FromJs<std::string>(value)};
  if (value.IsExternal()) return {FromJs<SchemaPtr>(value)};
  if (!value.IsObject()) return {};
  if (!value.IsArray()) return ObjectArgument(value.As<Napi::Object>());
  Argument::List items;
  for (const auto item : FromJs<std::vector<Napi::Value>>(value)) {
    items.push_back(ArgumentFromJs(item));
  }
  return {std::move(items)};
}

}  // namespace

Plan PlanFromJs(Napi::Object given) {
  const auto options = Property<Napi::Object>(given, "options");
  Plan plan{OpenerFromJs(Property<Napi::Object>(given, "source"), SetOptionsFromJs(options)),
            ReadOptionsFromJs(options)};
  for (const auto step : Property<std::vector<Napi::Object>>(given, "steps"))
    plan.specs.push_back(StepFromJs(step));
  plan.push_down = Property(options, "pushdown", true);
  return plan;
}

StepSpec StepFromJs(Napi::Object step) {
  StepSpec spec{Property<std::string>(step, "op")};
  for (const auto& name : FromJs<std::vector<std::string>>(step.GetPropertyNames())) {
    spec.arguments.emplace(name, ArgumentFromJs(step.Get(name)));
  }
  return spec;
}

}  // namespace nested_arrow
