package io.logquota.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.hadoop.Feature;
import io.logquota.linux.NativeLibrary;
import io.logquota.testing.DiskUse;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Shell;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.HadoopProcess;
import io.logquota.yarn.Platform;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.objectweb.asm.tree.ClassNode;

/** What the jar shows to others, and what it needs of each Hadoop. No YARN runs. */
class LinkageIT {
  /** JNA's only user, which only the jar's own loader can load. */
  private static final String BINDING = "io/logquota/libc/JnaLibc";

  /** The release that brought each feature, as the manual has it. */
  private static final Map<String, String> SINCE =
      Map.of(
          "CONTAINER_TYPES",
          "2.8",
          "KILL",
          "2.9",
          "FILE_CONTROLLERS",
          "2.9",
          "OWN_CLASS_PATH",
          "2.9",
          "MANIFEST",
          "3.3",
          "UPLOAD_HOLD",
          "2.7",
          "PROMETHEUS",
          "3.3");

  @TempDir Path root;

  private static Links links(Path jar, String hadoop) throws IOException {
    return new Links(jar, HadoopProcess.jarsOf(hadoop).map(Path::of).toList());
  }

  /** The uses that would fail, but for those in a class that requires a feature which is absent. */
  private static List<String> brokenUses(Path jar, Platform platform) throws IOException {
    try (Links links = links(jar, platform.hadoop())) {
      return links.ownClasses().stream()
          .filter(type -> !type.name.equals(BINDING))
          .filter(
              type ->
                  requirementsOf(type).allMatch(feature -> platform.isAtLeast(SINCE.get(feature))))
          .flatMap(type -> links.brokenIn(type).stream().map(use -> type.name + " uses " + use))
          .toList();
    }
  }

  private static Stream<String> requirementsOf(ClassNode type) {
    return Stream.ofNullable(type.invisibleAnnotations)
        .flatMap(List::stream)
        .filter(annotation -> annotation.desc.equals("Lio/logquota/hadoop/Requires;"))
        .map(annotation -> ((String[]) annotation.values.get(1))[1]);
  }

  @ParameterizedTest
  @MethodSource("io.logquota.compatibility.Supported#oldestPairs")
  void everyClassAndMemberThatTheJarUsesIsThere(Platform platform) throws IOException {
    assertThat(brokenUses(Daemons.SERVICE_JAR, platform)).isEmpty();
  }

  @Test
  void aMissingMemberWouldBeFound() throws IOException {
    Path jar = Misfits.withoutMembersOf("LocalDirsHandlerService", root.resolve("misfit.jar"));

    assertThat(brokenUses(jar, Platform.usual()))
        .singleElement()
        .asString()
        .contains("NodeLayout uses", "validatePaths");
  }

  @ParameterizedTest
  @MethodSource("io.logquota.compatibility.Supported#oldestPairs")
  void eachFeatureIsFoundInTheVersionsThatHaveIt(Platform platform) throws Exception {
    try (Links links = links(Daemons.SERVICE_JAR, platform.hadoop())) {
      Class<?> features = links.loader.loadClass(Feature.class.getName());
      assertThat(features.getEnumConstants()).hasSize(SINCE.size());
      for (Object feature : features.getEnumConstants()) {
        assertThat(features.getMethod("isPresent").invoke(feature))
            .as("%s", feature)
            .isEqualTo(platform.isAtLeast(SINCE.get(feature.toString())));
      }
    }
  }

  /**
   * Both logging interfaces are the same in every version, and the commands can do without log4j.
   */
  @Test
  void ofHadoopsLibrariesOnlyTheLoggingInterfacesAreUsed() throws IOException {
    try (Links alone = new Links(Daemons.SERVICE_JAR, List.of())) {
      assertThat(alone.ownClasses()).hasSizeGreaterThan(200);
      for (ClassNode type : alone.ownClasses()) {
        String library =
            type.name.equals(BINDING)
                ? "com/sun/jna"
                : type.name.startsWith("io/logquota/cli/") ? "org/apache/log4j" : "org/slf4j";
        assertThat(alone.brokenIn(type))
            .as(type.name)
            .allMatch(
                use ->
                    use.matches("(org/apache/hadoop|" + library + ")/.*")
                        || use.startsWith("io/logquota/LogQuotaService."));
      }
    }
  }

  @Test
  void theJarShowsNothingOutsideItsOwnPackage() throws IOException {
    try (JarFile jar = new JarFile(Daemons.SERVICE_JAR.toFile())) {
      assertThat(jar.stream().filter(entry -> !entry.isDirectory()).map(JarEntry::getName))
          .isNotEmpty()
          .allMatch(
              name ->
                  name.matches(
                      "io/logquota/.*|META-INF/(MANIFEST.MF|LICENSE|NOTICE|maven/io.logquota/.*)"));
    }
  }

  /** Uses Hadoop's JNA and the jar's in the order of its arguments. */
  public static final class TwoJnas {
    private TwoJnas() {}

    public static void main(String[] args) throws IOException {
      for (String whose : args) {
        System.out.println(
            whose.equals("ours")
                ? NativeLibrary.load(List.of()).user()
                : com.sun.jna.Function.getFunction("c", "geteuid").invokeInt(new Object[0]));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ours hadoops ours", "hadoops ours hadoops"})
  void theJarsJnaWorksBesideHadoopsEvenWithThatOnesLibraryOnTheBootPath(String order)
      throws IOException {
    try (InputStream library =
        com.sun.jna.Native.class.getResourceAsStream(
            com.sun.jna.Platform.RESOURCE_PREFIX + "/libjnidispatch.so")) {
      Files.copy(library, root.resolve("libjnidispatch.so"));
    }
    String command = JavaCommand.of(TwoJnas.class, NativeLibrary.class, com.sun.jna.Native.class);

    assertThat(
            Shell.run(
                    root,
                    command.replace(
                            " -cp ", " -Djna.nounpack=true -Djna.boot.library.path=\"$PWD\" -cp ")
                        + " "
                        + order
                        + " 2>errors")
                .lines())
        .hasSize(3)
        .containsOnly(Integer.toString(DiskUse.KERNEL.user()));
  }

  @Test
  void plainJavaIsToldHowToRunTheCommands() throws IOException {
    assertThat(
            Shell.run(
                root,
                JavaCommand.quote(JavaCommand.JAVA)
                    + " -jar "
                    + JavaCommand.quote(Daemons.SERVICE_JAR)
                    + " check || echo status $?"))
        .contains("yarn jar", "status 2")
        .doesNotContain("\tat ", "Error");
  }
}
