#pragma once

#include "expr/graph.h"

namespace nested_arrow {

// Makes the rows again with new values in some places, and shares all the rest. A place is a node
// that is stored in the input, and its new value is at the same level.
class Editor {
 public:
  explicit Editor(Graph& graph) : graph_(graph) {}

  void Replace(NodePtr place, NodePtr value);
  // The same for a list with some or all of its items, whose field stays as it is.
  void ReplaceItems(NodePtr list, NodePtr value);
  void Append(NodePtr parent, const std::string& name, NodePtr value);

  Result<NodePtr> Finish() { return Rebuild(graph_.input()); }

 private:
  struct Edit {
    NodePtr value = nullptr;
    bool new_field = false;
    std::vector<NodePtr> changed;
    std::vector<std::pair<std::string, NodePtr>> added;
  };

  Edit& Touch(NodePtr node);
  Result<NodePtr> Rebuild(NodePtr node);
  Result<NodePtr> RebuildStruct(NodePtr node, const Edit& edit);
  Result<NodePtr> RequireKeys(NodePtr entries, NodePtr keys);

  Graph& graph_;
  std::unordered_map<NodePtr, Edit> edits_;
};

// A field for a value. One that is copied keeps the metadata of its extension type.
FieldPtr FieldFor(const std::string& name, NodePtr value);

}  // namespace nested_arrow
