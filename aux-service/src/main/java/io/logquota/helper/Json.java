package io.logquota.helper;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.Strictness;
import com.google.gson.TypeAdapter;
import com.google.gson.TypeAdapterFactory;
import com.google.gson.reflect.TypeToken;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonWriter;
import io.logquota.policy.Exemptions;
import io.logquota.stream.ContainerRef;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.net.ProtocolException;
import java.time.ZoneId;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The form of all that passes between the NodeManager and a helper: one JSON object a line. */
final class Json {
  private static final Pattern CONTAINER = Pattern.compile("(\\w{1,100})/(\\w{1,100})");

  private static final Gson GSON =
      new GsonBuilder()
          .setStrictness(Strictness.STRICT)
          .registerTypeAdapterFactory(new AutoValues())
          .registerTypeAdapter(
              ContainerRef.class,
              asText(ref -> ref.application() + "/" + ref.container(), Json::container))
          .registerTypeAdapter(
              Exemptions.class,
              asText(exempt -> String.join("\n", exempt.patterns()), Json::exemptions))
          .registerTypeHierarchyAdapter(ZoneId.class, asText(ZoneId::getId, ZoneId::of))
          .create();

  private Json() {}

  static String line(Object value) {
    return GSON.toJson(value) + "\n";
  }

  /** The message of an exception holds none of the line's text, which a tenant may have chosen. */
  static <T> T parse(String line, Class<T> type) throws ProtocolException {
    try {
      return requireNonNull(GSON.fromJson(line, type));
    } catch (RuntimeException e) {
      throw new ProtocolException("a line has the wrong form");
    }
  }

  private static ContainerRef container(String text) {
    Matcher ids = CONTAINER.matcher(text);
    checkArgument(ids.matches());
    return new ContainerRef(ids.group(1), ids.group(2));
  }

  private static Exemptions exemptions(String text) {
    return new Exemptions(Splitter.on('\n').omitEmptyStrings().splitToList(text));
  }

  private static <T> TypeAdapter<T> asText(Function<T, String> print, Function<String, T> parse) {
    return new TypeAdapter<T>() {
      @Override
      public void write(JsonWriter out, T value) throws IOException {
        out.value(print.apply(value));
      }

      @Override
      public T read(JsonReader in) throws IOException {
        return parse.apply(in.nextString());
      }
    }.nullSafe();
  }

  /**
   * The fields of an abstract value, such as {@code Limits}, are in the class that AutoValue made.
   */
  private static final class AutoValues implements TypeAdapterFactory {
    @Override
    @SuppressWarnings("unchecked") // The generated class is the only one that extends the type.
    public <T> @Nullable TypeAdapter<T> create(Gson gson, TypeToken<T> token) {
      Class<?> type = token.getRawType();
      if (!type.getName().startsWith("io.logquota.") || !Modifier.isAbstract(type.getModifiers())) {
        return null;
      }
      try {
        String generated = type.getPackage().getName() + ".AutoValue_" + type.getSimpleName();
        return (TypeAdapter<T>) gson.getAdapter(Class.forName(generated));
      } catch (ClassNotFoundException e) {
        return null;
      }
    }
  }
}
