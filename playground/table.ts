// Takes in a dropped, chosen or pasted table. One that a text box cannot show well is held beside it.
import { byId } from "./views/dom.ts";
import { field } from "./views/form.ts";

const LONGEST_SHOWN = 200_000;
/** The reader's own limit, applied before the file is loaded. */
const MOST_BYTES = 256 * 2 ** 20;
let held: string | Uint8Array | undefined;

export const heldTable = (): typeof held => held;

export function holdTable(table?: typeof held, name = ""): void {
  held = table;
  field("data").placeholder = table
    ? `${name} is loaded. Type or paste here to replace it.`
    : "Paste a table, or drop a file";
}

/** `onTable` gets the text for the box, which is empty if the table is held. */
export function listenForTables(onTable: (text: string) => void): void {
  const take = async (file?: File): Promise<void> => {
    if (!file) return;
    try {
      if (file.size > MOST_BYTES) throw new RangeError("Use a file of at most 256 MiB.");
      const bytes = new Uint8Array(await file.arrayBuffer());
      const text = bytes.length <= LONGEST_SHOWN ? new TextDecoder().decode(bytes) : undefined;
      // Other encodings than UTF-8 are left to the reader.
      const isShown = text !== undefined && !text.includes("\0") && !text.includes("\ufffd");
      holdTable(isShown ? undefined : bytes, file.name);
      onTable(isShown ? text : "");
    } catch (error) {
      byId("notice").textContent = `${file.name} cannot be read. ${(error as Error).message}`;
    }
  };
  const chooser = byId<HTMLInputElement>("file");
  byId("choose").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    take(chooser.files?.[0]);
    chooser.value = "";
  });
  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (event.dataTransfer?.files.length) event.preventDefault();
    take(event.dataTransfer?.files[0]);
  });
  field("data").addEventListener("paste", (event) => {
    const text = event.clipboardData?.getData("text") ?? "";
    if (text.length <= LONGEST_SHOWN) return;
    event.preventDefault();
    holdTable(text, "The pasted table");
    onTable("");
  });
}
