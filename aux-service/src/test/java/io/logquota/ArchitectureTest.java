package io.logquota;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaFieldAccess;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import io.logquota.engine.look.Look;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds the packages to their sizes and their order, and data to flowing one way. */
class ArchitectureTest {
  private static final String ROOT = "io.logquota.";

  @ParameterizedTest
  @CsvSource({
    "policy, ''",
    "libc, jna",
    "linux, libc",
    "hadoop, ''",
    "digest, policy",
    "engine, digest policy linux",
    "stream, engine policy linux",
    "config, policy hadoop",
    "helper, stream policy linux",
    "node, helper config stream engine.plan policy linux hadoop",
    "metrics, node stream policy hadoop",
    "cli, node helper config stream digest policy linux hadoop"
  })
  void aPackageUsesOnlyWhatLiesBelowIt(String name, String allowed) {
    Pattern layered =
        Pattern.compile("(?:io\\.logquota|org\\.apache(?!\\.log4j)|com\\.sun)\\.(.*)");
    Pattern below =
        Pattern.compile("(" + (name + " " + allowed).trim().replace(' ', '|') + ")\\..*");

    noClasses()
        .that()
        .resideInAPackage(ROOT + name + "..")
        .should()
        .dependOnClassesThat(
            describe(
                "lie above it",
                type -> {
                  Matcher path = layered.matcher(type.getBaseComponentType().getName());
                  return path.matches() && !below.matcher(path.group(1)).matches();
                }))
        .check(Product.CLASSES);
  }

  @Test
  void eachPackageOfTheEngineUsesOnlyThoseThatTheGuideListsBeforeIt() throws IOException {
    List<String> layers =
        Pattern.compile("(?m)^\\| `(engine\\.[a-z]+)` \\|")
            .matcher(Files.readString(Path.of("../CONTRIBUTING.md")))
            .results()
            .map(row -> ROOT + row.group(1))
            .toList();

    assertThat(classesByPackage().keySet())
        .filteredOn(name -> name.startsWith(ROOT + "engine"))
        .containsExactlyInAnyOrderElementsOf(layers);
    for (int i = 0; i < layers.size() - 1; i++) {
      noClasses()
          .that()
          .resideInAPackage(layers.get(i))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(layers.subList(i + 1, layers.size()).toArray(String[]::new))
          .check(Product.CLASSES);
    }
  }

  @Test
  void noPackagesFormACycle() {
    assertNoCycle(
        "packages",
        type -> Optional.of(type.getPackageName()).filter(name -> (name + ".").startsWith(ROOT)));
  }

  @Test
  void noClassesOfTheEngineOrTheNodeFormACycle() {
    assertNoCycle(
        "classes",
        type ->
            Optional.of(Product.outermost(type).getName())
                .filter(name -> name.matches("io\\.logquota\\.(engine|stream|node)\\..*")));
  }

  private static void assertNoCycle(String what, Function<JavaClass, Optional<String>> slice) {
    slices()
        .assignedFrom(
            new SliceAssignment() {
              @Override
              public SliceIdentifier getIdentifierOf(JavaClass type) {
                return slice.apply(type).map(SliceIdentifier::of).orElse(SliceIdentifier.ignore());
              }

              @Override
              public String getDescription() {
                return what;
              }
            })
        .should()
        .beFreeOfCycles()
        .check(Product.CLASSES);
  }

  private static Map<String, Long> classesByPackage() {
    return Product.CLASSES.stream()
        .filter(type -> type.isTopLevelClass() && !type.getSimpleName().equals("package-info"))
        .collect(Collectors.groupingBy(JavaClass::getPackageName, Collectors.counting()));
  }

  @Test
  void eachPackageStatesItsJobAndTheEngineIsInternal() throws IOException {
    Set<String> packages = new TreeSet<>(classesByPackage().keySet());
    packages.add(ROOT + "engine");
    for (String name : packages) {
      String info =
          Files.readString(Path.of("src/main/java", name.replace('.', '/'), "package-info.java"));

      assertThat(info)
          .as(name)
          .containsPattern(
              name.startsWith(ROOT + "engine") || name.startsWith(ROOT + "digest")
                  ? "^/\\*\\*[\\s*]+Internal, and free to change: \\w"
                  : "^/\\*\\*[\\s*]+\\S");
    }
  }

  @Test
  void theDigestUsesNoDiskClockOrThreadAndRecognisesWithNoPattern() {
    noClasses()
        .that()
        .resideInAPackage(ROOT + "digest..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "java\\.(io\\.(File|Random).*|nio\\.(file|channels)\\..*|time\\..*|lang\\.Thread.*"
                + "|util\\.(Random|concurrent\\..*))")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .check(Product.CLASSES);
    assertThat(
            Product.classesThatAccess(
                access ->
                    access.getOriginOwner().getPackageName().startsWith(ROOT + "digest")
                        && access
                            .getTarget()
                            .getFullName()
                            .matches(
                                "java\\.(util\\.regex\\.|lang\\.String\\.(matches|split|replace[AF])).*")))
        .as("only a digest's own name and headings are matched by patterns")
        .containsExactly("DigestSummary", "DigestText");
  }

  @Test
  void decisionsUseNoDiskClockOrThread() {
    classes()
        .that()
        .resideInAPackage(ROOT + "engine.plan")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            ROOT + "engine.plan",
            ROOT + "policy",
            "java.lang",
            "java.lang.invoke",
            "java.util",
            "java.util.concurrent",
            "java.util.function",
            "java.util.stream",
            "com.google.common.base",
            "com.google.common.collect")
        .check(Product.CLASSES);
    noClasses()
        .that()
        .resideInAPackage(ROOT + "engine.plan")
        .should()
        .accessTargetWhere(
            describe(
                "is a clock, a thread or chance",
                access ->
                    access
                        .getTarget()
                        .getFullName()
                        .matches(
                            "java\\.(lang\\.(System\\.(nano|current)|Thread)|util\\.(Random|concurrent\\.(?!TimeUnit))).*")))
        .check(Product.CLASSES);
  }

  @Test
  void aLooksInputsAreFinalAndNoFieldIsAssignedFromAnotherPackage() {
    fields().that().areDeclaredIn(Look.class).should().beFinal().check(Product.CLASSES);
    fields()
        .that()
        .areDeclaredInClassesThat()
        .resideInAPackage(ROOT + "engine..")
        .and()
        .arePublic()
        .should()
        .beFinal()
        .check(Product.CLASSES);
  }

  @Test
  void onlyTheStateFileChangesAStateThatHasBeenRead() {
    assertThat(
            Product.classesThatAccess(
                access ->
                    isAssignment(access)
                        && access
                            .getTargetOwner()
                            .getName()
                            .matches(".*\\.state\\.(StreamState|Cursor)")
                        && !access.getOrigin().isConstructor()))
        .containsExactly("StateFile", "StateFormat");
  }

  @Test
  void theEnginesQueriesDoNotAct() {
    List<JavaCodeUnit> queries =
        Product.CLASSES.stream()
            .filter(type -> type.getPackageName().startsWith(ROOT + "engine"))
            .flatMap(type -> type.getCodeUnits().stream())
            .filter(
                method -> method.getName().matches("(is|are|was|has|may|must|can|any)([A-Z].*)?"))
            .toList();

    assertThat(queries)
        .isNotEmpty()
        .allSatisfy(
            query ->
                assertThat(actionsOf(query, new HashSet<>())).as(query.getFullName()).isEmpty());
  }

  /** What a method and those that it calls assign, discard, save or report. */
  private static List<String> actionsOf(JavaCodeUnit method, Set<JavaCodeUnit> seen) {
    List<String> actions = new ArrayList<>();
    if (!method.getOwner().getPackageName().startsWith(ROOT + "engine")
        || method.isConstructor()
        || !seen.add(method)) {
      return actions;
    }
    for (JavaAccess<?> access : method.getAccessesFromSelf()) {
      if (isAssignment(access)
          || access
              .getTarget()
              .getFullName()
              .matches(".*\\.(Discard\\.|StateFile\\.\\w+\\(|Findings\\.(?!has\\()\\w+\\().*")) {
        actions.add(access.getDescription());
      }
    }
    method
        .getMethodCallsFromSelf()
        .forEach(
            call ->
                call.getTarget()
                    .resolveMember()
                    .ifPresent(callee -> actions.addAll(actionsOf(callee, seen))));
    method
        .getMethodReferencesFromSelf()
        .forEach(
            call ->
                call.getTarget()
                    .resolveMember()
                    .ifPresent(callee -> actions.addAll(actionsOf(callee, seen))));
    return actions;
  }

  private static boolean isAssignment(JavaAccess<?> access) {
    return access instanceof JavaFieldAccess field
        && field.getAccessType() == JavaFieldAccess.AccessType.SET;
  }
}
