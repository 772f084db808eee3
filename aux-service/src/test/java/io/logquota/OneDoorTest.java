package io.logquota;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaModifier;
import io.logquota.engine.discard.Discard;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds all that can destroy a byte to {@link Discard}, and to the files that the manual lists. */
class OneDoorTest {

  /** Takes a pattern for a class's simple name, a dot and a method's name. */
  private static boolean calls(JavaAccess<?> access, String methods) {
    return (access.getTargetOwner().getSimpleName() + "." + access.getName()).matches(methods);
  }

  private static Set<String> callersOf(String methods) {
    return Product.classesThatAccess(access -> calls(access, methods));
  }

  @Test
  void onlyDiscardUnlinksPunchesTruncatesOrRenamesOver() {
    assertThat(
            callersOf("Directory\\.(remove|removeIfEmpty|replace)|OpenFile\\.(punchHole|truncate)"))
        .isSubsetOf("Discard", "Directory")
        .contains("Discard");
    assertThat(callersOf("(Native)?Kernel\\.(remove|rename|punchHole|truncate)"))
        .containsExactly("Directory", "OpenFile");
  }

  @Test
  void javasOwnCallsDestroyNothingButTheProductsTemporaryFiles() {
    assertThat(
            callersOf(
                "(More)?Files\\.(delete.*|move)|File\\.(delete.*|renameTo)|FileChannel\\.truncate|RandomAccessFile\\.setLength|(FileSystem|FileContext|FileUtils?)\\.(.*[dD]elete.*|rename|truncate)"))
        .containsExactly(
            "Discard", "Flush", "HelperHome", "HelperJars", "NativeLibrary", "Scratch");
    assertThat(
            Product.classesThatAccess(
                access ->
                    access
                            .getOriginOwner()
                            .getPackageName()
                            .matches("io\\.logquota\\.(engine|stream).*")
                        && calls(
                            access,
                            "(Files|File(OutputStream|Writer|Channel)|RandomAccessFile)\\..*")))
        .as("in the engine, which could truncate a file by opening it")
        .containsExactly("WarmUp");
  }

  @Test
  void oneMethodSkipsABacklogAndOneClassCounts() {
    assertThat(
            Product.accesses()
                .filter(access -> calls(access, "StateFile\\.skipped"))
                .map(
                    access ->
                        access.getOriginOwner().getSimpleName()
                            + "."
                            + access.getOrigin().getName()))
        .containsExactly("Discard.skip");
    assertThat(callersOf("StateFile\\.(dropped|fileDropped)|DropLog\\.(dropped|unrestored)"))
        .containsExactly("Discard");
  }

  /** These take no reason, so each new caller has to be reviewed. */
  @ParameterizedTest
  @CsvSource({
    "Discard.settledBytes, Abilities Holes",
    "Discard.(settledFile|setAside|emptyLeftover), Leftovers",
    "Leftovers.(remove|keep), FileDrop Leftovers SegmentPublisher SpoolFreeing",
    "Discard.secondName, Guards Swap",
    "Guards.remove, FileDrop Guards LogStream MissingSegments NameClash SegmentPublisher",
    "Discard.replaceLinked, Swap",
    "Discard.(ownFile|shorten|replaceOwnFile|ownFolder), Abilities Backfill Compression"
        + " ContainerFolder DigestStore Discard Head OwnTextFile StatePage Streams Swap WarmUp",
    "StateFile.copied, CalmDrain LiveCopy",
    "StateFile.backfilled, Backfill",
    "StateFile.(movedAhead|swappedToSpool), Spools",
    "StateFile.unfinishedFound, Backfill LostState StateFile Trim",
    "StateFile.(pendingFoundAt|earlierGone|earlierEndsAt|spoolGone), Spool Spools StateFile",
    "Spool.moveTo, LiveFile LostState Spool"
  })
  void stepsThatCountNothingHaveKnownCallers(String methods, String callers) {
    assertThat(callersOf(methods)).containsExactly(callers.split(" "));
  }

  private static List<Path> auditPath() throws IOException {
    String manual = Files.readString(Path.of("../docs/how-it-works.md"));
    return Pattern.compile("(?m)^\\| \\d+ \\| \\[`\\w+`]\\(([^)]+)\\)")
        .matcher(manual)
        .results()
        .map(row -> Path.of("../docs").resolve(row.group(1)))
        .toList();
  }

  @Test
  void theAuditPathHasEveryClassThatDropsOrGivesAReason() throws IOException {
    String dropping =
        Product.CLASSES.get(Discard.class).getMethods().stream()
            .filter(method -> !method.getModifiers().contains(JavaModifier.STATIC))
            .map(method -> method.getName())
            // These only count what others have done.
            .filter(name -> !name.matches("count(Truncated|Deleted)"))
            .collect(Collectors.joining("|", "Discard\\.(", ")"));
    List<String> listed =
        auditPath().stream()
            .map(file -> file.getFileName().toString().replace(".java", ""))
            .toList();

    assertThat(listed)
        .containsAll(callersOf(dropping))
        .containsAll(
            callersOf(
                "FileDrop\\.drop|Trim\\.drop.*|IntakeLimit\\.narrow|(Enforcement|Drops|Retention|Target)\\.<init>|DropPlan\\.of"));
  }
}
