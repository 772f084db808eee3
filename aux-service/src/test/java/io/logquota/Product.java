package io.logquota;

import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The compiled classes of the jar, for rules about them. */
final class Product {
  static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("io.logquota");

  private Product() {}

  /** The top-level class in whose source a class stands, or from which AutoValue made it. */
  static JavaClass outermost(JavaClass type) {
    boolean generated = type.getSimpleName().startsWith("AutoValue_");
    return (generated ? type.getRawSuperclass() : type.getEnclosingClass())
        .map(Product::outermost)
        .orElse(type);
  }

  /** Calls, method references and uses of fields. */
  static Stream<JavaAccess<?>> accesses() {
    return CLASSES.stream().flatMap(type -> type.getAccessesFromSelf().stream());
  }

  /** The simple names of the top-level classes that make such an access. */
  static SortedSet<String> classesThatAccess(Predicate<JavaAccess<?>> wanted) {
    return accesses()
        .filter(wanted)
        .map(access -> outermost(access.getOriginOwner()).getSimpleName())
        .collect(Collectors.toCollection(TreeSet::new));
  }
}
