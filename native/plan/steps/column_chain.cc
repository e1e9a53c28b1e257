// Each link of the chain is an ordinary step, bound to just the columns that it names.
#include "plan/steps/column_chain.h"

#include <set>

#include "nested/layout.h"

namespace nested_arrow {
namespace {

// No filter can move in between the links, so a short run is left as it is.
constexpr size_t kLeastLinks = 32;

// The columns of a row type that changes a few at a time.
class ColumnList {
 public:
  explicit ColumnList(const DataType& row) {
    for (const FieldPtr& field : row.fields()) Set(field);
  }

  size_t size() const { return fields_.size(); }
  TypePtr type() const { return arrow::struct_(fields_); }

  // Replaces the one of that name, or adds it. Gives its position.
  int Set(const FieldPtr& field) {
    const auto [place, is_new] = positions_.try_emplace(field->name(), fields_.size());
    (is_new ? fields_.emplace_back() : fields_[place->second]) = field;
    return place->second;
  }

  // The positions of those that have one of these names, and a row type of just them.
  std::pair<std::vector<int>, TypePtr> Select(const std::set<std::string>& names) const {
    std::vector<int> positions;
    FieldVector fields;
    for (const std::string& name : names) {
      const auto found = positions_.find(name);
      if (found != positions_.end())
        fields.push_back(fields_[positions.emplace_back(found->second)]);
    }
    return {positions, arrow::struct_(std::move(fields))};
  }

 private:
  FieldVector fields_;
  std::unordered_map<std::string, int> positions_;
};

// Every column in which the path may start.
void NoteColumns(const Path& path, std::set<std::string>& names) {
  if (path.names.empty()) return;
  const std::string& first = path.names[0];
  names.insert(first);
  for (size_t dot = first.find('.'); path.dotted && dot != first.npos;
       dot = first.find('.', dot + 1))
    names.insert(first.substr(0, dot));
}

void NoteColumns(const Expr& expr, std::set<std::string>& names) {
  if (expr.is_column()) NoteColumns(expr.path, names);
  for (const Expr& operand : expr.operands) NoteColumns(operand, names);
}

std::set<std::string> NamesOf(const DataType& row) {
  std::set<std::string> names;
  for (const FieldPtr& field : row.fields()) names.insert(field->name());
  return names;
}

struct LoweredLink {
  TypePtr input;
  Transform transform;
  // The positions of its columns, before and after.
  std::vector<int> from, to;
};

struct LoweredChain {
  std::vector<LoweredLink> links;
  TypePtr type;

  Status Apply(const Data& batch, DataVector& out) const {
    DataVector columns(type->num_fields());
    for (int i = 0; i < batch->type->num_fields(); ++i) columns[i] = SlicedChild(*batch, i);
    for (const LoweredLink& link : links) {
      DataVector own, results;
      for (const int position : link.from) own.push_back(columns[position]);
      ARROW_RETURN_NOT_OK(
          link.transform.apply(MakeBatch(link.input, batch->length, std::move(own)), results));
      if (results.size() > 1) {
        // A column has overflowed its offsets.
        const int64_t half = batch->length / 2;
        ARROW_RETURN_NOT_OK(Apply(Slice(batch, 0, half), out));
        return Apply(Slice(batch, half, batch->length - half), out);
      }
      for (size_t i = 0; i < link.to.size(); ++i) columns[link.to[i]] = SlicedChild(*results[0], i);
    }
    out.push_back(MakeBatch(type, batch->length, std::move(columns)));
    return Status::OK();
  }
};

class ColumnChain final : public ColumnStep {
 public:
  ColumnChain(TypePtr input, TypePtr output, std::vector<StepPtr> links)
      : ColumnStep(std::move(input), std::move(output)), links_(std::move(links)) {
    for (const StepPtr& link : links_) {
      for (const FieldPtr& field : link->output()->fields())
        users_[field->name()].push_back(link.get());
    }
  }

  bool passes_join_keys() const override {
    return std::ranges::all_of(links_, &Step::passes_join_keys);
  }

  std::string Describe() const override {
    std::string text;
    for (const StepPtr& link : links_) text += (text.empty() ? "" : "\n") + link->Describe();
    return text;
  }

  std::optional<Names> Origin(const Names& path) const override {
    const auto users = users_.find(path[0]);
    const auto keeps_it = [&](const Step* link) { return link->SourceOf(path).has_value(); };
    return users == users_.end() || std::ranges::all_of(users->second, keeps_it)
               ? std::optional(path)
               : std::nullopt;
  }

  FieldSet Needs(const FieldSet& wanted) const override { return NeededAround(wanted).front(); }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    const std::vector<FieldSet> needed = NeededAround(wanted);
    const auto chain = std::make_shared<LoweredChain>();
    ColumnList columns(*given);
    for (size_t k = 0; k < links_.size(); ++k) {
      auto [from, input] = columns.Select(NamesOf(*links_[k]->input()));
      ARROW_ASSIGN_OR_RAISE(const Operator lowered, links_[k]->Lower(input, needed[k + 1]));
      const auto& transform = std::get<Transform>(lowered);
      if (!transform.apply) continue;
      std::vector<int> to;
      for (const FieldPtr& field : transform.type->fields()) to.push_back(columns.Set(field));
      chain->links.push_back({std::move(input), transform, std::move(from), std::move(to)});
    }
    chain->type = columns.type();
    return Transform{
        .type = chain->type, .apply = std::bind_front(&LoweredChain::Apply, chain), .costly = true};
  }

 private:
  // What is needed of the chain's input, and then of each link's output.
  std::vector<FieldSet> NeededAround(const FieldSet& wanted) const {
    std::unordered_map<std::string, FieldSet> columns;
    const auto put = [&](const DataType& row, const FieldSet& fields) {
      for (const FieldPtr& field : row.fields()) {
        if (const FieldSet* inside = fields.Find(field->name())) columns[field->name()] = *inside;
      }
    };
    const auto take = [&](const DataType& row) {
      FieldSet fields;
      for (const FieldPtr& field : row.fields()) {
        if (const auto column = columns.extract(field->name()))
          fields.Add(Names{field->name()}, column.mapped());
      }
      return fields;
    };
    std::vector<FieldSet> needed(links_.size() + 1);
    put(*output(), wanted);
    for (size_t k = links_.size(); k-- > 0;) {
      needed[k + 1] = take(*links_[k]->output());
      put(*links_[k]->input(), links_[k]->Needs(needed[k + 1]));
    }
    needed[0] = take(*input());
    return needed;
  }

  std::vector<StepPtr> links_;
  // The links that name each column.
  std::unordered_map<std::string, std::vector<const Step*>> users_;
};

// Null for one that needs the whole row type: to say what is wrong, or to place a name with a dot.
// Also for one that has windows, or gives its rows in parts.
StepPtr BindLink(const StepSpec& spec, const ColumnList& columns) {
  std::set<std::string> names;
  const auto paths = spec["paths"].ListOf<Path>();
  for (const Path& path : paths) NoteColumns(path, names);
  for (const ExprPtr& value : spec["values"].ListOf<ExprPtr>()) NoteColumns(*value, names);
  const TypePtr row = columns.Select(names).second;
  const auto is_plain = [&](const Path& path) {
    if (!path.dotted || path.names[0].find('.') == std::string::npos ||
        ResolvePath(*row, path).ok())
      return true;
    return ResolvePath(*row, {{path.names[0].substr(0, path.names[0].rfind('.'))}, true}).ok();
  };
  const StepPtr link =
      std::ranges::all_of(paths, is_plain) ? Bind(spec, row).ValueOr(nullptr) : nullptr;
  if (!link || !link->parts().empty()) return nullptr;
  const Result<Operator> lowered = link->Lower(row, FieldSet::All());
  return lowered.ok() && !std::get<Transform>(*lowered).split ? link : nullptr;
}

}  // namespace

Result<StepPtr> BindColumnChain(std::span<const StepSpec>& specs, const TypePtr& input) {
  const auto is_link = [](const StepSpec& spec) { return spec.op == "withColumns"; };
  if (specs.size() < kLeastLinks || !std::ranges::all_of(specs.first(kLeastLinks), is_link))
    return nullptr;
  ColumnList columns(*input);
  const bool has_namesakes = columns.size() < input->fields().size();
  std::vector<StepPtr> links;
  for (; !has_namesakes && !specs.empty() && is_link(specs[0]); specs = specs.subspan(1)) {
    const StepPtr link = BindLink(specs[0], columns);
    if (!link) break;
    for (const FieldPtr& field : link->output()->fields()) columns.Set(field);
    links.push_back(link);
  }
  if (links.empty()) return nullptr;
  return std::make_shared<ColumnChain>(input, columns.type(), std::move(links));
}

}  // namespace nested_arrow
