package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.Resources;
import io.logquota.cli.files.Failures;
import io.logquota.hadoop.Probe;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ScopeType;

/** The entry point of the command line. */
@Command(
    name = "yarn-log-quota",
    description =
        "Checks, watches and backs out the NodeManager service that holds container logs to a"
            + " quota.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:All is well.",
      "1:Done, but something needs attention.",
      "2:Not done: a wrong argument, setting or file."
    })
public final class Main {
  private static final String PIPE = "(pipe|socket):.*";
  private static final String TERMINAL = "/dev/(pts/\\d+|tty\\w*|console)";

  private Main() {}

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() throws IOException {
      String version = Resources.toString(Resources.getResource(Main.class, "version.txt"), UTF_8);
      return new String[] {"yarn-log-quota " + version.trim()};
    }
  }

  public static void main(String[] args) {
    if (!Probe.findsYarn()) {
      System.err.println(
          "yarn-log-quota needs Hadoop's classes and settings, which plain java does not give it."
              + " Run it as\n"
              + "    yarn-log-quota <command>\n"
              + "or as\n"
              + "    yarn jar <this jar> <command>\n"
              + "The commands are check, top, report, cat and flush. Each takes --help.");
      System.exit(ExitStatus.FAILED);
    }
    silenceHadoop();
    PrintStream out =
        new PrintStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));
    int status =
        run(new Terminal(out, System.err, isWatchedWritingAFile()), YarnConfiguration::new, args);
    if (out.checkError() && !printsToAPipe()) {
      System.err.println(
          "The output is cut short: it could not be written, perhaps because its disk is full.");
      status = ExitStatus.FAILED;
    }
    System.exit(status);
  }

  /** A pipe's reader, such as {@code head}, may well stop early. */
  private static boolean printsToAPipe() {
    return targetOf(1).matches(PIPE);
  }

  /** A pipe's reader, such as {@code less}, may use the terminal itself. */
  private static boolean isWatchedWritingAFile() {
    return targetOf(2).matches(TERMINAL) && !targetOf(1).matches(TERMINAL + "|" + PIPE);
  }

  private static String targetOf(int descriptor) {
    try {
      return Files.readSymbolicLink(Paths.get("/proc/self/fd/" + descriptor)).toString();
    } catch (IOException e) {
      return "pipe:"; // Not Linux, so it cannot be told.
    }
  }

  /** Hadoop logs stack traces for what these commands report in a line of their own. */
  private static void silenceHadoop() {
    try {
      if (System.getenv("YARN_LOG_QUOTA_DEBUG") == null) {
        org.apache.log4j.LogManager.getLoggerRepository().setThreshold(org.apache.log4j.Level.OFF);
      }
    } catch (LinkageError e) {
      // This Hadoop logs through another library, whose settings then apply.
    }
  }

  static int run(Terminal terminal, Supplier<Configuration> configuration, String... args) {
    HadoopOptions options = new HadoopOptions(configuration);
    CommandLine line =
        new CommandLine(new Main())
            .addMixin("hadoop", options)
            .addSubcommand(new Check(terminal, options))
            .addSubcommand(new Top(terminal, options))
            .addSubcommand(new Report(terminal, options))
            .addSubcommand(new Cat(terminal, options))
            .addSubcommand(new Flush(terminal, options));
    line.setOut(terminal.writer())
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true);
    line.setParameterExceptionHandler(
        (mistake, arguments) -> {
          terminal.error(mistake.getMessage() + ". See --help.");
          return ExitStatus.FAILED;
        });
    line.setExecutionExceptionHandler(
        (failure, command, parsed) -> {
          terminal.error(Failures.describe(failure));
          return ExitStatus.FAILED;
        });
    try {
      return line.execute(args);
    } catch (LinkageError e) {
      terminal.error(Failures.describe(e));
      return ExitStatus.FAILED;
    } finally {
      terminal.flush();
    }
  }
}
