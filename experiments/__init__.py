"""The paper's two experiments. They are no part of the package, and none of its promises."""
