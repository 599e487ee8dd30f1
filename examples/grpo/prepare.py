"""Give a very small model a chat template that has tools. A chat model brings its own."""

from transformers import AutoModelForCausalLM, AutoTokenizer

tokenizer = AutoTokenizer.from_pretrained("distilbert/distilgpt2", pad_token="<|endoftext|>")
tokenizer.chat_template = (
    "{% for m in messages %}{% if m.role == 'assistant' %}Reply:\n{% generation %}"
    "{{ m.content or '' }}{% for call in m.tool_calls or [] %}"
    "<call>{{ call.function | tojson }}</call>{% endfor %}<|endoftext|>{% endgeneration %}"
    "{% else %}{{ m.content }}\n{% endif %}{% endfor %}"
    "{% if add_generation_prompt %}Reply:\n{% endif %}"
)
call = {"open": "<call>", "close": "</call>", "repeats": True, "content": "json"}
tokenizer.response_template = {
    "defaults": {"role": "assistant"},
    "start_anchor": "Reply:\n",
    "fields": {
        "tool_calls": call | {"transform": {"type": "function", "function": "{content}"}},
        "content": {"close": "<|endoftext|>", "content": "text"},
    },
}
tokenizer.save_pretrained("base")
AutoModelForCausalLM.from_pretrained("distilbert/distilgpt2").save_pretrained("base")
