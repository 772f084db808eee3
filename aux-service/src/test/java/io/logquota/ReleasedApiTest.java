package io.logquota;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Keeps every public and protected signature of every release. Each release has a list of them in
 * {@code src/test/resources/io/logquota}, one to a line, which starts with the name of its type.
 *
 * <p>To write the list of a new release, run this in {@code aux-service} of that release:
 *
 * <pre>
 * mvn package dependency:build-classpath -DskipTests -Dmdep.outputFile=target/classpath
 * jar=target/yarn-log-quota-VERSION.jar
 * java -cp "$jar:target/test-classes:$(cat target/classpath)" io.logquota.ReleasedApiTest $jar \
 *     &gt;src/test/resources/io/logquota/released-api-VERSION.txt
 * </pre>
 *
 * <p>That leaves out the bundled libraries, and each package whose {@code package-info.java} says
 * "Internal, and free to change".
 */
public class ReleasedApiTest {
  private static final Path LISTS = Path.of("src/test/resources/io/logquota");
  private static final String OWN = "io.logquota.";
  private static final String SHADED = OWN + "shaded.";
  private static final int VISIBLE = Modifier.PUBLIC | Modifier.PROTECTED;

  /** Such modifiers as {@code synchronized} and {@code volatile} are nothing to a caller. */
  private static final int BINDING = VISIBLE | Modifier.STATIC | Modifier.FINAL | Modifier.ABSTRACT;

  static List<Path> releases() throws IOException {
    try (Stream<Path> files = Files.list(LISTS)) {
      return files
          .filter(file -> file.getFileName().toString().startsWith("released-api-"))
          .toList();
    }
  }

  @ParameterizedTest
  @MethodSource("releases")
  void everyReleasedSignatureIsStillThere(Path release) throws IOException {
    List<String> released = Files.readAllLines(release);

    assertThat(released).isNotEmpty();
    assertThat(missing(released)).as("released, and gone or changed").isEmpty();
  }

  @ParameterizedTest
  @MethodSource("releases")
  void noReleasedTypeHasANewAbstractMethod(Path release) throws IOException {
    assertThat(newAbstractMethods(Files.readAllLines(release)))
        .as("lacking in classes that were written for the release")
        .isEmpty();
  }

  /** Stands for a released type. It counts as visible only while the class around it is public. */
  public interface Sample {
    void kept();

    <T extends Number> List<T> added(int count) throws IOException;

    default void harmless() {}
  }

  @Test
  void aRemovedTypeARemovedMemberAndANewAbstractMethodAreEachNamed() {
    String sample = Sample.class.getName();
    String removedMember = sample + " method public abstract void removed()";
    String removedType = "io.logquota.Removed is public final class";
    List<String> released =
        List.of(sample + " method public abstract void kept()", removedMember, removedType);

    assertThat(missing(released)).containsExactly(removedMember, removedType);
    assertThat(newAbstractMethods(released))
        .containsExactly(
            sample
                + " method public abstract <T extends java.lang.Number> java.util.List<T>"
                + " added(int) throws java.io.IOException");
  }

  private static List<String> missing(List<String> released) {
    Set<String> present = presentSignatures(released);
    return released.stream().filter(line -> !present.contains(line)).toList();
  }

  private static List<String> newAbstractMethods(List<String> released) {
    return presentSignatures(released).stream()
        .filter(line -> line.matches("\\S+ method \\w+ abstract .*") && !released.contains(line))
        .toList();
  }

  private static Set<String> presentSignatures(List<String> released) {
    return signaturesOf(released.stream().map(line -> line.split(" ")[0]).distinct().toList());
  }

  /** Prints the list for a jar, which has to come first on the class path. */
  public static void main(String[] args) throws IOException {
    List<String> types = new ArrayList<>();
    try (ZipFile jar = new ZipFile(args[0])) {
      for (ZipEntry entry : Collections.list(jar.entries())) {
        String name = entry.getName().replace('/', '.');
        if (name.endsWith(".class") && !name.startsWith(SHADED) && !isInternal(entry.getName())) {
          types.add(name.substring(0, name.length() - ".class".length()));
        }
      }
    }
    signaturesOf(types).forEach(System.out::println);
  }

  private static boolean isInternal(String classFile) throws IOException {
    Path info = Path.of("src/main/java", classFile).resolveSibling("package-info.java");
    return Files.readString(info).contains("Internal, and free to change");
  }

  /** A type that is not there, or not visible, has no signatures. */
  private static SortedSet<String> signaturesOf(Collection<String> typeNames) {
    SortedSet<String> lines = new TreeSet<>();
    for (String name : typeNames) {
      try {
        Class<?> type = Class.forName(name, false, ReleasedApiTest.class.getClassLoader());
        if (isVisible(type)) {
          signaturesOf(type).forEach(line -> lines.add(name + " " + line.replace(SHADED, "")));
        }
      } catch (ClassNotFoundException e) {
        // Each of its released lines is then reported as missing.
      }
    }
    return lines;
  }

  private static boolean isVisible(Class<?> type) {
    return (type.getModifiers() & VISIBLE) != 0
        && (type.getEnclosingClass() == null || isVisible(type.getEnclosingClass()));
  }

  private static List<String> signaturesOf(Class<?> type) {
    List<String> lines = new ArrayList<>();
    lines.add("is " + kindOf(type) + typeParameters(type.getTypeParameters()));
    visible(type.getDeclaredConstructors()).forEach(each -> lines.add(describe(each)));
    addSupertypesAndFields(type, lines);
    // Inherited methods count, so a method may move up. Of other projects' only the abstract do.
    Stream.concat(visible(type.getDeclaredMethods()), visible(type.getMethods()))
        .filter(each -> isOwn(each.getDeclaringClass()) || Modifier.isAbstract(each.getModifiers()))
        .forEach(each -> lines.add(describe(each)));
    return lines;
  }

  private static void addSupertypesAndFields(Class<?> type, List<String> lines) {
    visible(type.getDeclaredFields()).forEach(each -> lines.add(describe(each)));
    Stream.concat(
            Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
        .filter(supertype -> supertype != Object.class)
        .forEach(supertype -> lines.add("extends " + supertype.getTypeName()));
    Stream.concat(
            Stream.<Class<?>>ofNullable(type.getSuperclass()), Stream.of(type.getInterfaces()))
        .filter(ReleasedApiTest::isOwn)
        .forEach(supertype -> addSupertypesAndFields(supertype, lines));
  }

  private static boolean isOwn(Class<?> type) {
    return type.getName().startsWith(OWN);
  }

  private static <T extends Member> Stream<T> visible(T[] members) {
    return Stream.of(members)
        .filter(member -> (member.getModifiers() & VISIBLE) != 0 && !member.isSynthetic());
  }

  /** Whether an enum is final or abstract depends only on whether its constants have bodies. */
  private static String kindOf(Class<?> type) {
    if (type.isEnum() || type.isInterface()) {
      return Modifier.toString(type.getModifiers() & VISIBLE)
          + (type.isEnum() ? " enum" : type.isAnnotation() ? " @interface" : " interface");
    }
    return Modifier.toString(type.getModifiers() & BINDING) + " class";
  }

  private static String describe(Field field) {
    return "field %s %s %s"
        .formatted(modifiers(field), field.getGenericType().getTypeName(), field.getName());
  }

  private static String describe(Constructor<?> constructor) {
    return "constructor " + describe(constructor, "new");
  }

  private static String describe(Method method) {
    return "method "
        + describe(method, method.getGenericReturnType().getTypeName() + " " + method.getName());
  }

  private static String describe(Executable call, String resultAndName) {
    String parameters = String.join(", ", names(call.getGenericParameterTypes()));
    Set<String> thrown = new TreeSet<>(names(call.getGenericExceptionTypes()));
    return "%s%s %s(%s)%s"
        .formatted(
            modifiers(call),
            typeParameters(call.getTypeParameters()),
            resultAndName,
            call.isVarArgs() ? parameters.replaceAll("\\[]$", "...") : parameters,
            thrown.isEmpty() ? "" : " throws " + String.join(", ", thrown));
  }

  private static String modifiers(Member member) {
    return Modifier.toString(member.getModifiers() & BINDING);
  }

  private static String typeParameters(TypeVariable<?>[] variables) {
    return variables.length == 0
        ? ""
        : Stream.of(variables)
            .map(each -> each.getName() + " extends " + String.join(" & ", names(each.getBounds())))
            .collect(Collectors.joining(", ", " <", ">"));
  }

  private static List<String> names(Type[] types) {
    return Stream.of(types).map(Type::getTypeName).toList();
  }
}
