package io.logquota.node.uploads;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;

/** Reads what Hadoop keeps private. */
final class Fields {
  private Fields() {}

  /** The value of a field that the object's class has, or inherits. */
  static Object read(Object of, String name) throws ReflectiveOperationException {
    for (Class<?> type = of.getClass(); type != null; type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        if (field.getName().equals(name)) {
          field.setAccessible(true);
          return requireNonNull(field.get(of));
        }
      }
    }
    throw new NoSuchFieldException(of.getClass().getName() + "." + name);
  }
}
