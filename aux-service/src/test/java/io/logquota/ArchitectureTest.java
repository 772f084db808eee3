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
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds the packages to their order, and data to flowing one way. */
class ArchitectureTest {
  private static final String ROOT = "io.logquota.";
  private static final String ENGINE = "io\\.logquota\\.(plan|scan|log|stream|digest\\.files)\\..*";

  @ParameterizedTest
  @CsvSource({
    "policy, ''",
    "libc, jna",
    "linux, libc",
    "hadoop, ''",
    "config, policy hadoop",
    "plan, policy linux",
    "scan, plan digest policy linux",
    "log, scan plan digest.lines policy linux",
    "digest, log scan plan policy linux",
    "stream, digest log scan plan policy linux",
    "helper, stream policy linux",
    "node, helper config stream plan policy linux hadoop",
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
  void noPackagesFormACycle() {
    assertNoCycle(
        "packages",
        type -> Optional.of(type.getPackageName()).filter(name -> (name + ".").startsWith(ROOT)));
  }

  @Test
  void noClassesFormACycle() {
    assertNoCycle(
        "classes",
        type ->
            Optional.of(Product.outermost(type).getName()).filter(name -> name.startsWith(ROOT)));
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

  @Test
  void eachPackageStatesItsJob() throws IOException {
    for (String name :
        Product.CLASSES.stream().map(JavaClass::getPackageName).collect(Collectors.toSet())) {
      assertThat(
              Files.readString(
                  Path.of("src/main/java", name.replace('.', '/'), "package-info.java")))
          .as(name)
          .containsPattern("^/\\*\\*[\\s*]+\\S");
    }
  }

  @Test
  void theDigestUsesNoDiskClockOrThreadAndRecognisesWithNoPattern() {
    noClasses()
        .that()
        .resideInAnyPackage(ROOT + "digest", ROOT + "digest.lines", ROOT + "digest.scan")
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
                    access.getOriginOwner().getPackageName().matches(ROOT + "digest(.lines|.scan)?")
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
        .resideInAPackage(ROOT + "plan")
        .should()
        .onlyDependOnClassesThat()
        .haveNameMatching(
            "\\[*L?(io\\.logquota\\.((plan|policy)\\..*|linux\\.FilePath)"
                + "|java\\.((lang|util)\\..*|io\\.IOException)|com\\.google\\.(common\\.(base|collect|math|primitives)|auto|errorprone)\\..*"
                + "|org\\.jspecify\\..*|[a-zA-Z]+)")
        .check(Product.CLASSES);
    noClasses()
        .that()
        .resideInAPackage(ROOT + "plan")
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
  void noFieldOfTheEngineIsAssignedFromAnotherPackage() {
    fields()
        .that()
        .areDeclaredInClassesThat()
        .haveNameMatching(ENGINE)
        .and()
        .arePublic()
        .should()
        .beFinal()
        .check(Product.CLASSES);
  }

  @Test
  void theEnginesQueriesDoNotAct() {
    List<JavaCodeUnit> queries =
        Product.CLASSES.stream()
            .filter(type -> type.getName().matches(ENGINE))
            // It reads the state files when it is first asked, and changes nothing else.
            .filter(type -> !type.getSimpleName().equals("StoredStreams"))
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

  /** What a method and those that it calls assign, change, save or report. */
  private static List<String> actionsOf(JavaCodeUnit method, Set<JavaCodeUnit> seen) {
    List<String> actions = new ArrayList<>();
    if (!method.getOwner().getName().matches(ENGINE)
        || method.isConstructor()
        || !seen.add(method)) {
      return actions;
    }
    for (JavaAccess<?> access : method.getAccessesFromSelf()) {
      if (isAssignment(access)
          || access
              .getTarget()
              .getFullName()
              .matches(
                  ".*\\.(StateFile\\.save|Look\\.add\\w*|Directory\\.(remove|replace)\\w*|OpenFile\\.(write|punchHole|truncate))\\(.*")) {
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
