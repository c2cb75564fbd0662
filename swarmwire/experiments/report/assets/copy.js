// Gives each command a button that copies it.

for (const command of document.querySelectorAll("code.command")) {
  const button = document.createElement("button");
  button.className = "copy";
  button.textContent = "Copy";
  button.addEventListener("click", async () => {
    getSelection().selectAllChildren(command);
    try {
      await navigator.clipboard.writeText(command.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected"; // a page served without https may not use the clipboard
    }
    setTimeout(() => (button.textContent = "Copy"), 2000);
  });
  command.after(button);
}
