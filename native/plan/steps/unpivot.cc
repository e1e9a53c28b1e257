// The fields of each row become a list, which is then exploded.
#include "base/text.h"
#include "expr/literals.h"
#include "nested/patterns.h"
#include "nested/unify.h"
#include "plan/steps/composite.h"
#include "plan/steps/keys.h"

namespace nested_arrow {
namespace {

Result<StepPtr> BindUnpivot(const StepSpec& spec, const TypePtr& input) {
  ARROW_ASSIGN_OR_RAISE(const auto given, ExpandPatterns(*input, spec["paths"].ListOf<Path>(),
                                                         {.finds_inner = true}));
  const Names added{spec["name"].As<std::string>(), spec["value"].As<std::string>()};
  std::vector<Names> paths;
  std::vector<Expr> names, values;
  TypePtr type = arrow::null();
  bool is_json = false;
  for (const Path& path : given) {
    ARROW_ASSIGN_OR_RAISE(const FieldIndices indices, ResolvePath(*input, path));
    const Names exact = NamesAt(*input, indices);
    const std::string name = Path{exact}.ToString();
    if (exact.size() < indices.size())
      return Status::TypeError("cannot unpivot ", Quoted(name),
                               ": it lies inside a list; explode that first");
    if (std::ranges::count(paths, exact)) continue;
    const FieldPtr field = WithUuids(FieldAt(*input, indices));
    const TypePtr own = DecodedType(field->type());
    if (type->id() == Type::NA) is_json = HoldsJsonText(*field);
    if (own->id() != Type::NA && is_json != HoldsJsonText(*field)) {
      return Status::TypeError(
          "cannot unpivot ", Quoted(name), " beside the fields before it: ",
          "only one side is JSON text; give them one type with the step cast(schema) first");
    }
    const auto both = Unify(type, own);
    if (!both.ok()) {
      return Status::TypeError("cannot unpivot ", Quoted(name), ", which is ", DescribeType(*own),
                               ", beside ", DescribeType(*type), "; cast them to one type first");
    }
    type = *both;
    paths.push_back(exact);
    values.push_back(Expr::Column({exact}));
    ARROW_ASSIGN_OR_RAISE(names.emplace_back(), TextLiteral(name));
  }
  for (Expr& value : values) value = Expr::Cast(value, type);
  // A struct that loses all its fields goes too.
  const TypePtr rest = WithoutFields(input, paths);
  std::vector<Names> dropped = paths;
  for (Names& path : dropped) {
    while (path.size() > 1 && !IndicesOf(*rest, std::span(path).first(path.size() - 1)))
      path.pop_back();
  }

  Composer steps(input);
  steps.Reserve(added);
  const std::string list = steps.Temporary("values"), position = steps.Temporary("position");
  ARROW_RETURN_NOT_OK(steps.Set({{list}}, {Expr::Call("listOf", std::move(values))}));
  ARROW_RETURN_NOT_OK(steps.Drop(dropped));
  for (const std::string& name : added) {
    if (added[0] != added[1] &&
        !std::ranges::count(steps.type()->fields(), name, &arrow::Field::name))
      continue;
    return Status::Invalid("unpivot would give two columns named ", Quoted(name),
                           "; pass another name or value");
  }
  ARROW_RETURN_NOT_OK(steps.Add(StepSpec{
      "explode",
      {{"path", ToArgument(Names{list})}, {"dropEmpty", {true}}, {"position", {position}}}}));
  const Expr name =
      Expr::Call("at", {Expr::Call("listOf", std::move(names)), Expr::Column({{position}})});
  ARROW_RETURN_NOT_OK(steps.Set({{added[0]}, {added[1]}}, {name, Expr::Column({{list}})}));
  return steps.Finish("unpivot " + Spelled(paths) + " into " + Printable(added[0]) + " and " +
                      Printable(added[1]));
}

const StepKind kUnpivot("unpivot", BindUnpivot);

}  // namespace
}  // namespace nested_arrow
