// How a reducer takes its values: where(), sortBy() and rolling(), and the list that it folds.
#pragma once

#include "expr/call.h"
#include "expr/functions/scans.h"

namespace nested_arrow {

Result<NodePtr> BindWhere(Call& call);
Result<NodePtr> BindSortBy(Call& call);
Result<NodePtr> BindRolling(Call& call);

// The value that a key of sortBy, minBy or maxBy is for.
NodePtr BesideKey(Graph& graph, NodePtr value, NodePtr key);

// What the first operand says, be it a plain value or not.
Folded FoldedOperand(const Call& call);

// The same, with its value in `domain` if there is one, and at the level that the call folds.
Result<Folded> Unfold(Call& call, const Domain* domain);

// The level that a running function goes along, for an operand at `level`.
Result<NodePtr> LevelToRunAlong(Call& call, NodePtr level);

// A list of `type` for each list that is folded, of those of `values` that count, in their order.
Result<NodePtr> CollectFolded(Graph& graph, const Folded& folded, NodePtr values,
                              const TypePtr& type);

// Applies `fold` to a large list of the values. After rolling(), it gives a value for each item.
Result<NodePtr> Reduce(Call& call, const Folded& folded, const TypePtr& type,
                       std::function<Result<Data>(const folds::Lists&)> fold,
                       bool can_fail = false);

// Reducers that the running functions are made of.
Result<NodePtr> BindSumOrMean(Call& call);
Result<NodePtr> BindExtreme(Call& call);

}  // namespace nested_arrow
