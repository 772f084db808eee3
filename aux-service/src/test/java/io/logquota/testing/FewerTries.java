package io.logquota.testing;

import net.jqwik.api.lifecycle.AroundPropertyHook;
import net.jqwik.api.lifecycle.PropertyAttributes;
import net.jqwik.api.lifecycle.PropertyExecutionResult;
import net.jqwik.api.lifecycle.PropertyExecutor;
import net.jqwik.api.lifecycle.PropertyLifecycleContext;

/** A costly property gets all its tries under {@code -Pfull}, and a fifth of them otherwise. */
public final class FewerTries implements AroundPropertyHook {
  @Override
  public PropertyExecutionResult aroundProperty(
      PropertyLifecycleContext context, PropertyExecutor property) {
    if (!Profile.isFull()) {
      PropertyAttributes attributes = context.attributes();
      attributes.setTries(attributes.tries().orElseThrow() / 5);
    }
    return property.execute();
  }
}
